"""The numbers that are part of the formats, read from the C library's source, which the specifications name."""

import ast
import re
from pathlib import Path

SOURCE = Path(__file__).parents[2] / "embedded" / "src"


def table(file, name):
    """It ends at the first brace that is indented as its name is."""
    found = re.search(rf"(?m)^( *)\S.*?\b{name}\b.* = (\{{(?s:.*?)^\1\}})", (SOURCE / file).read_text())
    return ast.literal_eval(found[2].translate(str.maketrans("{}", "[]")))


def net(name):
    inputs, bias, outputs, offsets = table("paced_priors.c", name)
    return [*inputs, bias, *([*row, offset] for row, offset in zip(outputs, offsets))]


LARGER, WEIGHTS = table("priors.c", "sbb_prior_larger"), table("priors.c", "sbb_prior_weights")
VALUES, LEVELS = net("values"), net("levels")
PACED_LARGER, FLAGS = table("paced_priors.c", "larger"), table("paced_priors.c", "flags")

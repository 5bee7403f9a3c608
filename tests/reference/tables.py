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
    inputs, bias, outputs, offsets = table("frame/frame_priors.c", name)
    return [*inputs, bias, *([*row, offset] for row, offset in zip(outputs, offsets))]


LARGER, WEIGHTS = table("stream/priors.c", "sbb_prior_larger"), table("stream/priors.c", "sbb_prior_weights")
VALUES, LEVELS = net("values"), net("levels")
FRAME_LARGER, FLAGS = table("frame/frame_priors.c", "larger"), table("frame/frame_priors.c", "flags")

"""One reader and one writer for every command, working block by block."""

from streambb._core.atomic import whole_or_nothing

from .reading import open_source
from .source import Damage, Form, ReadOptions, Source
from .writing import Sink, open_sink, sink_on

__all__ = ["Damage", "Form", "ReadOptions", "Sink", "Source", "open_sink", "open_source", "sink_on", "whole_or_nothing"]

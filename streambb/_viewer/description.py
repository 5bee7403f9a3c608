"""What the page is told about a signal before any of it is shown."""

from dataclasses import dataclass, field
from typing import Any

from streambb._files import Form
from streambb._files.audio import pcm
from streambb._files.metadata import Metadata, contents_of

from .grid import Grid

MOST_MIXED = 8  # channels; each takes a spectrogram of its own before they are averaged
SHOWN_TAGS, LONGEST_TAG = ("artist", "title", "album"), 200


@dataclass(frozen=True)
class Description:
    title: str
    form: Form
    metadata: Metadata = field(default_factory=Metadata)
    sides: tuple[str, ...] = ("",)  # signals of this form that are shown above each other; their channels are joined
    offset: int = 0  # of its first sample in the file

    @property
    def choices(self) -> list[tuple[str, range]]:
        """The channel menu. A table's columns have units of their own, so they are never averaged."""
        form = self.form
        each = [(name or f"Channel {k + 1}", range(k, k + 1)) for k, name in enumerate(form.names)]
        mixable = 1 < form.channels <= MOST_MIXED and not form.measurement
        return [("All channels", range(form.channels)), *each] if mixable else each

    @property
    def views(self) -> list[range]:
        """The channels of each picture: every side of the first choice, then those of the second, and so on."""
        shifts = [side * self.form.channels for side in range(len(self.sides))]
        return [range(each.start + shift, each.stop + shift) for _, each in self.choices for shift in shifts]

    def for_page(self, kind: str, grid: Grid) -> dict[str, Any]:
        form, tags = self.form, {name.lower(): value for name, value in contents_of(self.metadata).tags}
        return {
            "kind": kind,
            "title": self.title,
            "tags": [tags[name][:LONGEST_TAG] for name in SHOWN_TAGS if name in tags],
            "rate": form.rate,
            "channels": form.channels,
            "measurement": form.measurement,
            "bits": pcm.INTEGER_BITS.get(form.subtype, 0),
            "double": form.subtype == "DOUBLE",
            "offset": self.offset,
            "sides": self.sides,
            "choices": [name for name, _ in self.choices],
            "views": [list(channels) for channels in self.views],
            "grid": grid.described(),
        }

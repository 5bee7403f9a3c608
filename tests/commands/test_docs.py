import re

import pytest
import soundfile
from support import ROOT, pcm


@pytest.mark.parametrize(
    "page", ["README.md", *(f"docs/{name}.md" for name in ("codec", "real-time", "methods", "spectrogram"))]
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("recording.flac", pcm(32_000, 2), 16_000)
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)), names)
    assert "x" in names


def test_links_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    links = [
        page.parent / link
        for page in pages
        for link in re.findall(r"\w\]\(([\w./-]+)", re.sub(r"(?m)^    .*", "", page.read_text()))
    ]
    assert len(links) > 15 and [link for link in links if not link.exists()] == []

"""The compiled core: folding, the DCT-IV, scoring, the trellis and the commit rules."""

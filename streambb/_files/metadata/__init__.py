"""Tags, pictures and foreign chunks: kept byte for byte within one kind of file, and translated between kinds."""

from .kinds import carried, contents_of
from .model import MAX_METADATA, Block, Contents, Metadata, Picture
from .positions import span_of

__all__ = ["MAX_METADATA", "Block", "Contents", "Metadata", "Picture", "carried", "contents_of", "span_of"]

"""Tags, pictures and foreign chunks: kept byte for byte within one kind of file, and translated between kinds."""

from .kinds import carried, contents_of
from .model import MAX_METADATA, Block, Contents, Metadata, Picture

__all__ = ["MAX_METADATA", "Block", "Contents", "Metadata", "Picture", "carried", "contents_of"]

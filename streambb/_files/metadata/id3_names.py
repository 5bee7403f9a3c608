"""What ID3's frames and numbered genres are called in Vorbis comments."""

import re

from .model import Tag

NAMES = {
    **{"TIT2": "TITLE", "TPE1": "ARTIST", "TALB": "ALBUM", "TPE2": "ALBUMARTIST", "TRCK": "TRACKNUMBER"},
    **{"TPOS": "DISCNUMBER", "TDRC": "DATE", "TCON": "GENRE", "TCOM": "COMPOSER", "TCOP": "COPYRIGHT"},
    **{"TSRC": "ISRC", "TPUB": "PUBLISHER", "TBPM": "BPM", "TENC": "ENCODED_BY", "TSSE": "ENCODER"},
    **{"TLAN": "LANGUAGE", "TPE3": "CONDUCTOR", "TEXT": "LYRICIST", "TIT1": "GROUPING", "TIT3": "SUBTITLE"},
    **{"TKEY": "INITIALKEY", "TCMP": "COMPILATION", "COMM": "COMMENT", "USLT": "LYRICS", "TPE4": "REMIXER"},
    **{"TSOP": "ARTISTSORT", "TSOA": "ALBUMSORT", "TSOT": "TITLESORT", "TSO2": "ALBUMARTISTSORT"},
    **{"TSOC": "COMPOSERSORT", "TDOR": "ORIGINALDATE", "TDRL": "RELEASEDATE", "TOAL": "ORIGINALALBUM"},
    **{"TOPE": "ORIGINALARTIST", "TOLY": "ORIGINALLYRICIST", "TOFN": "ORIGINALFILENAME", "TMED": "MEDIA"},
    **{"TMOO": "MOOD", "TSST": "DISCSUBTITLE", "TLEN": "LENGTH", "TFLT": "FILETYPE", "TOWN": "OWNER"},
    **{"TDEN": "ENCODINGTIME", "TDTG": "TAGGINGTIME", "TDLY": "PLAYLISTDELAY", "TPRO": "PRODUCEDNOTICE"},
    **{"TRSN": "RADIOSTATION", "TRSO": "RADIOSTATIONOWNER", "TIPL": "INVOLVEDPEOPLE", "TMCL": "PERFORMER"},
    **{"TCAT": "PODCASTCATEGORY", "TDES": "PODCASTDESC", "TGID": "PODCASTID", "TKWD": "PODCASTKEYWORDS"},
    **{"WOAR": "WEBSITE", "WCOP": "LICENSE", "WOAF": "WWWAUDIOFILE", "WOAS": "WWWAUDIOSOURCE", "WPAY": "WWWPAYMENT"},
    **{"WCOM": "WWWCOMMERCIALINFO", "WORS": "WWWRADIOPAGE", "WPUB": "WWWPUBLISHER"},
}
# Frames of versions 2.2 and 2.3, under their names in 2.4 where they have one.
OLDER = {
    **{"TT1": "TIT1", "TT2": "TIT2", "TT3": "TIT3", "TP1": "TPE1", "TP2": "TPE2", "TP3": "TPE3", "TP4": "TPE4"},
    **{"TAL": "TALB", "TRK": "TRCK", "TPA": "TPOS", "TCO": "TCON", "TCM": "TCOM", "TCR": "TCOP", "TEN": "TENC"},
    **{"TSS": "TSSE", "COM": "COMM", "ULT": "USLT", "TXX": "TXXX", "TBP": "TBPM", "TRC": "TSRC", "TPB": "TPUB"},
    **{"TLA": "TLAN", "TXT": "TEXT", "TKE": "TKEY", "TCP": "TCMP", "TSP": "TSOP", "TSA": "TSOA", "TST": "TSOT"},
    **{"TS2": "TSO2", "TSC": "TSOC", "TOT": "TOAL", "TOA": "TOPE", "TOL": "TOLY", "TOF": "TOFN", "TMT": "TMED"},
    **{"TLE": "TLEN", "TFT": "TFLT", "TDY": "TDLY", "WAR": "WOAR", "WCP": "WCOP", "WAF": "WOAF", "WAS": "WOAS"},
    **{"WCM": "WCOM", "WPB": "WPUB", "WXX": "WXXX", "IPL": "TIPL", "IPLS": "TIPL"},
    **{"TYE": "TDRC", "TYER": "TDRC", "TDA": "TDAT", "TIM": "TIME", "TOR": "TDOR", "TORY": "TDOR"},
    **{"TRD": "TRDA", "TSI": "TSIZ", "XSOP": "TSOP", "XSOA": "TSOA", "XSOT": "TSOT", "XDOR": "TDOR"},
}
# The descriptions in TXXX frames whose names in Vorbis comments are more than their capitals.
DESCRIPTIONS = {
    **{"MusicBrainz Album Id": "MUSICBRAINZ_ALBUMID", "MusicBrainz Artist Id": "MUSICBRAINZ_ARTISTID"},
    **{"MusicBrainz Album Artist Id": "MUSICBRAINZ_ALBUMARTISTID", "MusicBrainz Disc Id": "MUSICBRAINZ_DISCID"},
    **{"MusicBrainz Release Group Id": "MUSICBRAINZ_RELEASEGROUPID", "MusicBrainz Work Id": "MUSICBRAINZ_WORKID"},
    **{"MusicBrainz Release Track Id": "MUSICBRAINZ_RELEASETRACKID", "MusicBrainz Album Type": "RELEASETYPE"},
    **{"MusicBrainz Album Status": "RELEASESTATUS", "MusicBrainz Album Release Country": "RELEASECOUNTRY"},
    **{"Acoustid Id": "ACOUSTID_ID", "Acoustid Fingerprint": "ACOUSTID_FINGERPRINT"},
}
_BY_CAPITALS = {description.upper(): name for description, name in DESCRIPTIONS.items()} | {"ID3V1 COMMENT": "COMMENT"}
_ONLY_IN_OLDER = {"TRDA": "RECORDINGDATES", "TSIZ": "SIZE", "TDAT": "DAYANDMONTH", "TIME": "TIME", "WXXX": "WWW"}

# ID3v1's list, with Winamp's additions.
_GENRES = (  # noqa: SIM905
    "Blues,Classic Rock,Country,Dance,Disco,Funk,Grunge,Hip-Hop,Jazz,Metal,New Age,Oldies,Other,Pop,R&B,Rap,Reggae,"
    "Rock,Techno,Industrial,Alternative,Ska,Death Metal,Pranks,Soundtrack,Euro-Techno,Ambient,Trip-Hop,Vocal,"
    "Jazz+Funk,Fusion,Trance,Classical,Instrumental,Acid,House,Game,Sound Clip,Gospel,Noise,AlternRock,Bass,Soul,"
    "Punk,Space,Meditative,Instrumental Pop,Instrumental Rock,Ethnic,Gothic,Darkwave,Techno-Industrial,Electronic,"
    "Pop-Folk,Eurodance,Dream,Southern Rock,Comedy,Cult,Gangsta,Top 40,Christian Rap,Pop/Funk,Jungle,Native American,"
    "Cabaret,New Wave,Psychedelic,Rave,Showtunes,Trailer,Lo-Fi,Tribal,Acid Punk,Acid Jazz,Polka,Retro,Musical,"
    "Rock & Roll,Hard Rock,Folk,Folk-Rock,National Folk,Swing,Fast Fusion,Bebop,Latin,Revival,Celtic,Bluegrass,"
    "Avantgarde,Gothic Rock,Progressive Rock,Psychedelic Rock,Symphonic Rock,Slow Rock,Big Band,Chorus,"
    "Easy Listening,Acoustic,Humour,Speech,Chanson,Opera,Chamber Music,Sonata,Symphony,Booty Bass,Primus,Porn Groove,"
    "Satire,Slow Jam,Club,Tango,Samba,Folklore,Ballad,Power Ballad,Rhythmic Soul,Freestyle,Duet,Punk Rock,Drum Solo,"
    "A Cappella,Euro-House,Dance Hall,Goa,Drum & Bass,Club-House,Hardcore Techno,Terror,Indie,BritPop,Afro-Punk,"
    "Polsk Punk,Beat,Christian Gangsta Rap,Heavy Metal,Black Metal,Crossover,Contemporary Christian,Christian Rock,"
    "Merengue,Salsa,Thrash Metal,Anime,JPop,Synthpop,Abstract,Art Rock,Baroque,Bhangra,Big Beat,Breakbeat,Chillout,"
    "Downtempo,Dub,EBM,Eclectic,Electro,Electroclash,Emo,Experimental,Garage,Global,IDM,Illbient,Industro-Goth,"
    "Jam Band,Krautrock,Leftfield,Lounge,Math Rock,New Romantic,Nu-Breakz,Post-Punk,Post-Rock,Psytrance,Shoegaze,"
    "Space Rock,Trop Rock,World Music,Neoclassical,Audiobook,Audio Theatre,Neue Deutsche Welle,Podcast,Indie Rock,"
    "G-Funk,Dubstep,Garage Rock,Psybient"
).split(",")
_GENRE_CODES = {str(number): name for number, name in enumerate(_GENRES)} | {"RX": "Remix", "CR": "Cover"}


def name_of(frame: str, description: str = "") -> str:
    usual = NAMES.get(frame) or _ONLY_IN_OLDER.get(frame, frame)
    return _BY_CAPITALS.get(description.upper(), description.upper()) or usual


def genres(text: str) -> list[str]:
    """From a number, or from numbers in brackets that text may follow. An unknown number stays as it is."""
    if text in _GENRE_CODES:
        return [_GENRE_CODES[text]]
    found = []
    while (code := re.match(r"\(0*(\d+|RX|CR)\)", text)) and code[1] in _GENRE_CODES:
        found.append(_GENRE_CODES[code[1]])
        text = text[code.end() :]
    rest = text[1:] if text.startswith("((") else text  # a bracket that opens the text itself is doubled
    return list(dict.fromkeys(found + [rest] * bool(rest)))


def with_whole_date(tags: list[Tag]) -> list[Tag]:
    """Before version 2.4, the year, the day and the time of day each had a frame."""
    values = dict(tags)
    year, day, time = (values.get(name_of(frame), "") for frame in ("TDRC", "TDAT", "TIME"))
    if not (re.fullmatch(r"\d{4}", year) and re.fullmatch(r"(0[1-9]|[12]\d|3[01])(0[1-9]|1[0-2])", day)):
        return tags
    date, used = f"{year}-{day[2:]}-{day[:2]}", [name_of("TDAT")]
    if re.fullmatch(r"([01]\d|2[0-3])[0-5]\d", time):
        date, used = f"{date}T{time[:2]}:{time[2:]}", [*used, name_of("TIME")]
    return [(name, date if (name, value) == ("DATE", year) else value) for name, value in tags if name not in used]

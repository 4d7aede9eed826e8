//! What each container calls a tag.

#[derive(Clone, Copy)]
pub(super) enum Scheme {
    Id3 = 1,
    Info,
    Mp4,
    Aiff,
    /// CAF, APE and QuickTime's keys, which use words.
    Words,
}

/// The key of the Vorbis comment, then the name in each [`Scheme`]. The first row that fits wins.
const NAMES: &[[&str; 6]] = &[
    ["TITLE", "TIT2", "INAM", "©nam", "NAME", "title"],
    ["ARTIST", "TPE1", "IART", "©ART", "AUTH", "artist"],
    ["ALBUM", "TALB", "IPRD", "©alb", "", "album"],
    ["ALBUMARTIST", "TPE2", "", "aART", "", "album artist"],
    ["COMMENT", "COMM", "ICMT", "©cmt", "ANNO", "comments"],
    ["DESCRIPTION", "", "", "desc", "", "description"],
    ["DESCRIPTION", "", "", "©des", "", ""],
    ["DATE", "TDRC", "ICRD", "©day", "", "year"],
    ["DATE", "TYER", "", "", "", "recorded date"],
    ["GENRE", "TCON", "IGNR", "©gen", "", "genre"],
    ["TRACKNUMBER", "TRCK", "ITRK", "trkn", "", "track number"],
    ["TRACKNUMBER", "", "IPRT", "", "", "track"],
    ["DISCNUMBER", "TPOS", "", "disk", "", "disc"],
    ["COPYRIGHT", "TCOP", "ICOP", "cprt", "(c) ", "copyright"],
    ["COPYRIGHT", "", "", "©cpy", "", ""],
    ["COMPOSER", "TCOM", "IMUS", "©wrt", "", "composer"],
    ["LYRICIST", "TEXT", "IWRI", "", "", "lyricist"],
    ["LYRICS", "USLT", "", "©lyr", "", "lyrics"],
    ["CONDUCTOR", "TPE3", "", "", "", "conductor"],
    ["REMIXER", "TPE4", "", "", "", ""],
    ["GROUPING", "TIT1", "", "©grp", "", ""],
    ["SUBTITLE", "TIT3", "", "", "", "subtitle"],
    ["PUBLISHER", "TPUB", "", "", "", "publisher"],
    ["ISRC", "TSRC", "", "", "", "isrc"],
    ["BPM", "TBPM", "", "tmpo", "", "tempo"],
    ["INITIALKEY", "TKEY", "", "", "", "key signature"],
    ["LANGUAGE", "TLAN", "ILNG", "", "", "language"],
    ["COMPILATION", "TCMP", "", "cpil", "", ""],
    ["ENCODER", "TSSE", "ISFT", "©too", "", "encoding application"],
    ["ENCODER", "", "", "©swr", "", "encoder"],
    ["ENCODED_BY", "TENC", "ITCH", "©enc", "", ""],
    ["ENGINEER", "", "IENG", "", "", ""],
    ["KEYWORDS", "", "IKEY", "keyw", "", "keywords"],
    ["SUBJECT", "", "ISBJ", "", "", ""],
    ["SOURCE", "", "ISRC", "", "", ""],
    ["MEDIA", "TMED", "IMED", "", "", ""],
    ["LOCATION", "", "IARL", "©xyz", "", ""],
    ["TIMECODE", "", "ISMP", "", "", ""],
    ["TITLESORT", "TSOT", "", "sonm", "", ""],
    ["ARTISTSORT", "TSOP", "", "soar", "", ""],
    ["ALBUMSORT", "TSOA", "", "soal", "", ""],
];

impl Scheme {
    pub fn key(self, name: &str) -> Option<&'static str> {
        let fits = |row: &&[&str; 6]| row[self as usize].eq_ignore_ascii_case(name);
        NAMES.iter().find(fits).filter(|_| !name.is_empty()).map(|row| row[0])
    }

    /// A name that has no key is its own.
    pub fn key_or_name(self, name: &str) -> &str {
        self.key(name).unwrap_or(name)
    }

    pub fn name(self, key: &str) -> Option<&'static str> {
        let row = NAMES.iter().find(|row| row[0].eq_ignore_ascii_case(key))?;
        Some(row[self as usize]).filter(|name| !name.is_empty())
    }

    /// The name as the id of a chunk.
    pub fn id(self, key: &str) -> Option<&'static [u8; 4]> {
        self.name(key)?.as_bytes().try_into().ok()
    }
}

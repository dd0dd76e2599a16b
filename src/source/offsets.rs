//! From lines and columns to positions in a text.

use super::Place;

pub struct Offsets<'a> {
    text: &'a str,
    /// Where each line starts, in characters and in bytes.
    starts: Vec<(u32, usize)>,
}

impl<'a> Offsets<'a> {
    pub fn new(text: &'a str) -> Self {
        let ends = (1..).zip(text.char_indices()).filter(|(_, (_, character))| *character == '\n');
        Self { text, starts: std::iter::once((0, 0)).chain(ends.map(|(after, (byte, _))| (after, byte + 1))).collect() }
    }

    /// The number of characters before a place.
    pub fn of(&self, place: Place) -> u32 {
        self.starts.get(place.line as usize - 1).map_or(u32::MAX - place.length, |(start, _)| start + place.column - 1)
    }

    pub fn written_at(&self, place: Place) -> impl Iterator<Item = char> + use<'a> {
        let start = self.starts.get((place.line as usize).wrapping_sub(1)).map_or(self.text.len(), |(_, byte)| *byte);
        self.text[start..].chars().skip((place.column as usize).saturating_sub(1)).take(place.length as usize)
    }

    /// Without its line end.
    pub fn line(&self, number: u32) -> Option<&'a str> {
        let (_, start) = self.starts.get((number as usize).checked_sub(1)?)?;
        self.text[*start..].split('\n').next()
    }
}

//! What the targets on text share.

/// The first byte that can stand for a phrase.
const FIRST_PHRASE: u8 = 0x80;
/// Makes the next byte stand for itself.
const ESCAPE: u8 = 0xFF;

/// The text in which each byte past ASCII is one of `phrases`, as far as they go.
///
/// One changed byte is then a whole keyword, atom or date, so a fuzzer gets past the first checks
/// with no dictionary and no corpus. Every text can still be spelled.
pub fn spell(bytes: &[u8], phrases: &[&str]) -> Vec<u8> {
    let (mut text, mut bytes) = (Vec::new(), bytes.iter().copied());
    while let Some(byte) = bytes.next() {
        match byte.checked_sub(FIRST_PHRASE).and_then(|index| phrases.get(usize::from(index))) {
            _ if byte == ESCAPE => text.extend(bytes.next()),
            Some(phrase) => text.extend(phrase.bytes()),
            None => text.push(byte),
        }
    }
    text
}

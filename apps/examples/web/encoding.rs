//! Text on its way in from a URL, and out to HTML.

/// The value of a query's parameter, if it is there and is well encoded.
pub fn parameter(query: &str, name: &str) -> Option<String> {
    let value = query.split('&').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))?;
    let (mut input, mut decoded) = (value.bytes(), Vec::new());
    while let Some(byte) = input.next() {
        let mut digit = || char::from(input.next()?).to_digit(16);
        decoded.push(match byte {
            b'+' => b' ',
            b'%' => u8::try_from(digit()? * 16 + digit()?).ok()?,
            plain => plain,
        });
    }
    String::from_utf8(decoded).ok()
}

pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

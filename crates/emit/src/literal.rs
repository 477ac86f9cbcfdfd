//! Constants, spelt so that every SML system reads them alike.

use dyncps_core::Literal;

/// A constant as SML text. It is an atomic expression.
pub fn literal(value: &Literal) -> String {
    match value {
        Literal::Int(number @ 0..) => number.to_string(),
        Literal::Int(number) => format!("~{}", number.unsigned_abs()),
        Literal::Word(number) => format!("0w{number}"),
        Literal::Real(number) if number.is_nan() => "(0.0 / 0.0)".into(),
        Literal::Real(number) if number.is_infinite() => {
            format!("({} / 0.0)", literal(&Literal::Real(number.signum())))
        }
        Literal::Real(number) => format!("{number:?}").replace('-', "~").replace('e', "E"),
        Literal::Char(byte) => format!("#{}", quoted(&[*byte])),
        Literal::String(bytes) => quoted(bytes),
    }
}

fn quoted(bytes: &[u8]) -> String {
    let mut text = String::from('"');
    for &byte in bytes {
        match byte {
            b'"' | b'\\' => text.extend(['\\', char::from(byte)]),
            b'\n' => text += "\\n",
            b'\t' => text += "\\t",
            b' '..=b'~' => text.push(char::from(byte)),
            _ => text += &format!("\\{byte:03}"),
        }
    }
    text + "\""
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signs_exponents_and_bytes_are_spelt_as_in_sml() {
        assert_eq!(literal(&Literal::Int(i64::MIN)), "~9223372036854775808");
        assert_eq!(literal(&Literal::Real(-1.5e-20)), "~1.5E~20");
        assert_eq!(literal(&Literal::Real(f64::NEG_INFINITY)), "(~1.0 / 0.0)");
        assert_eq!(literal(&Literal::String("é\"\r1".as_bytes().into())), r#""\195\169\"\0131""#);
    }
}

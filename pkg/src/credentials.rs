//! Tokens, and `credentials.toml` in the home folder. A token is kept under its registry's URL and
//! not its name, so that giving the name to another server does not give it the token.

use std::fs::{self, File};
use std::path::Path;
use std::str::FromStr;

use toml_edit::{DocumentMut, Item};

use crate::files::{read_if_present, replace_private};
use crate::{Error, Result};

const CREDENTIALS_FILE: &str = "credentials.toml";
const FORMAT: i64 = 1;

/// Has neither `Display` nor `Debug`, so that it cannot reach a message.
#[derive(Clone)]
pub struct Token(String);

impl Token {
    pub(crate) fn secret(&self) -> &str {
        &self.0
    }
}

impl FromStr for Token {
    type Err = Error;

    fn from_str(text: &str) -> Result<Token> {
        match text.trim() {
            "" => Err(Error::new("the token is empty")),
            text if text.bytes().all(|byte| byte.is_ascii_graphic()) => Ok(Token(text.into())),
            _ => Err(Error::new("a token is one word of printable ASCII")),
        }
    }
}

/// No error here quotes the file.
fn read(path: &Path) -> Result<DocumentMut> {
    let bytes = read_if_present(path)?.unwrap_or_else(|| format!("format = {FORMAT}\n\n[tokens]\n").into());
    let document = str::from_utf8(&bytes).ok().and_then(|text| text.parse::<DocumentMut>().ok());
    let is_known = |document: &DocumentMut| {
        document.get("format").and_then(Item::as_integer) == Some(FORMAT)
            && document.get("tokens").is_some_and(Item::is_table_like)
    };
    document.filter(is_known).ok_or_else(|| {
        Error::new(format!("{} is damaged or from a later scm; delete it and run `scm login` again", path.display()))
    })
}

pub(crate) fn find(home: &Path, url: &str) -> Result<Option<Token>> {
    read(&home.join(CREDENTIALS_FILE))?["tokens"].get(url).and_then(Item::as_str).map(str::parse).transpose()
}

pub(crate) fn store(home: &Path, url: &str, token: &Token) -> Result<()> {
    let folder = fs::create_dir_all(home).and_then(|()| File::open(home)).map_err(Error::io("open", home))?;
    // Two logins at once must both be kept.
    _ = folder.lock();
    let path = home.join(CREDENTIALS_FILE);
    let mut document = read(&path)?;
    document["tokens"][url] = token.secret().into();
    replace_private(&path, document.to_string().as_bytes())
}

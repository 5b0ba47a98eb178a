//! What a package's page takes from its source archive. A readme's Markdown is rendered, but its
//! HTML is shown as text, its images become links, and a link can only be to the web or to mail.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use pulldown_cmark::{Alignment, CodeBlockKind, Event, HeadingLevel, LinkType, Options, Parser, Tag, TagEnd, html};
use scm_pkg::archive::Archive;
use scm_pkg::protocol::Code;
use scm_pkg::{MANIFEST_FILE, Manifest, Release};

use crate::store::Store;
use crate::{Result, packages, uploads};

/// The rest of a longer readme is left out.
const MAX_README_BYTES: usize = 256 << 10;
/// Markdown that renders to more, as very deep nesting does, is shown as text.
const MAX_HTML_BYTES: usize = 16 * MAX_README_BYTES;
const MAX_CACHED_BYTES: usize = 64 << 20;

pub(super) struct Details {
    /// Safe to put in a page as it is.
    pub readme_html: Option<String>,
    pub license: Option<String>,
}

/// By the source archive's checksum, with the bytes held.
#[derive(Default)]
pub(super) struct Cache(Mutex<(HashMap<String, Arc<Details>>, usize)>);

impl Cache {
    pub async fn details(&self, store: &Store, release: &Release) -> Result<Arc<Details>> {
        const OVERHEAD: usize = 256;
        let key = release.checksum.to_string();
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(details) = lock().0.get(&key) {
            return Ok(details.clone());
        }
        let source = packages::source_archive(store, release).await?;
        let details = Arc::new(uploads::unpacking(move || Details::read(&source)).await?);
        let (entries, bytes) = &mut *lock();
        if *bytes > MAX_CACHED_BYTES {
            (*entries, *bytes) = Default::default();
        }
        *bytes += OVERHEAD + details.readme_html.iter().chain(&details.license).map(String::len).sum::<usize>();
        entries.insert(key, details.clone());
        Ok(details)
    }
}

impl Details {
    fn read(source: &[u8]) -> Result<Details> {
        let Archive { files, .. } = Archive::unpack(source)
            .map_err(|fault| Code::Internal.because(format!("a stored archive is corrupt: {fault}")))?;
        let manifest = files.get(MANIFEST_FILE).and_then(|text| Manifest::parse(MANIFEST_FILE.as_ref(), text).ok());
        let readmes = files.iter().map(|(path, bytes)| (path.to_ascii_lowercase(), bytes));
        let readmes = readmes.filter(|(path, _)| path.starts_with("readme") && !path.contains('/'));
        let is_markdown = |path: &str| path.ends_with(".md") || path.ends_with(".markdown");
        let readme = readmes.min_by_key(|(path, _)| (!is_markdown(path), path.len()));
        Ok(Details {
            readme_html: readme.map(|(path, bytes)| render(bytes, is_markdown(&path))),
            license: manifest.and_then(|manifest| manifest.license),
        })
    }
}

fn render(bytes: &[u8], is_markdown: bool) -> String {
    let mut text = String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_README_BYTES)]).into_owned();
    if bytes.len() > MAX_README_BYTES {
        text.push_str("\n\n(The rest is in the package.)");
    }
    let text = text.trim_start_matches('\u{feff}');
    let mut output = String::new();
    if is_markdown {
        html::push_html(
            &mut output,
            harmless(Parser::new_ext(text, Options::ENABLE_TABLES | Options::ENABLE_STRIKETHROUGH)),
        );
    }
    if !is_markdown || output.len() > MAX_HTML_BYTES {
        output = String::new();
        let block = Event::Start(Tag::CodeBlock(CodeBlockKind::Indented));
        html::push_html(&mut output, [block, Event::Text(text.into()), Event::End(TagEnd::CodeBlock)].into_iter());
    }
    output
}

fn harmless<'a>(events: impl Iterator<Item = Event<'a>>) -> impl Iterator<Item = Event<'a>> {
    // The page's own title is the only first-level heading.
    let lower = |level: HeadingLevel| HeadingLevel::try_from(level as usize + 1).unwrap_or(level);
    // For each open link or image, whether it became a link. Links cannot nest.
    let (mut open, mut is_in_link) = (Vec::new(), false);
    events.filter_map(move |event| {
        Some(match event {
            Event::Html(text) | Event::InlineHtml(text) => Event::Text(text),
            Event::Start(Tag::HtmlBlock | Tag::CodeBlock(_)) => Event::Start(Tag::CodeBlock(CodeBlockKind::Indented)),
            Event::End(TagEnd::HtmlBlock) => Event::End(TagEnd::CodeBlock),
            Event::Start(Tag::Heading { level, .. }) => {
                Event::Start(Tag::Heading { level: lower(level), id: None, classes: Vec::new(), attrs: Vec::new() })
            }
            Event::End(TagEnd::Heading(level)) => Event::End(TagEnd::Heading(lower(level))),
            // Alignment would be an inline style, which the pages' policy forbids.
            Event::Start(Tag::Table(columns)) => Event::Start(Tag::Table(vec![Alignment::None; columns.len()])),
            Event::Start(
                Tag::Link { link_type, dest_url, title, id } | Tag::Image { link_type, dest_url, title, id },
            ) => {
                let is_kept = !is_in_link && (link_type == LinkType::Email || is_web_address(&dest_url));
                open.push(is_kept);
                is_in_link |= is_kept;
                is_kept.then_some(Event::Start(Tag::Link { link_type, dest_url, title, id }))?
            }
            Event::End(TagEnd::Link | TagEnd::Image) => {
                open.pop().filter(|&was_kept| was_kept)?;
                is_in_link = false;
                Event::End(TagEnd::Link)
            }
            other => other,
        })
    })
}

fn is_web_address(address: &str) -> bool {
    let starts_with = |start: &str| address.get(..start.len()).is_some_and(|found| found.eq_ignore_ascii_case(start));
    ["https://", "http://", "mailto:"].into_iter().any(starts_with)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markdown_can_only_format_and_link() {
        for (markdown, wanted) in [
            ("# A *b*", "<h2>A <em>b</em></h2>"),
            ("a <b onclick=x>", "<p>a &lt;b onclick=x&gt;</p>"),
            ("<script>x</script>", "<pre><code>&lt;script&gt;x&lt;/script&gt;</code></pre>"),
            ("[a](javascript:x) [b](JAVA&#115;cript:x) [c](data:,x) [d](../../x)", "<p>a b c d</p>"),
            ("<javascript:x>", "<p>javascript:x</p>"),
            ("![a](https://x.invalid/\"a)", "<p><a href=\"https://x.invalid/%22a\">a</a></p>"),
            ("[![a](http://x.invalid/a)](http://x.invalid/b)", "<p><a href=\"http://x.invalid/b\">a</a></p>"),
            ("```x\" y\n<\n```", "<pre><code>&lt;\n</code></pre>"),
        ] {
            assert_eq!(render(markdown.as_bytes(), true).trim_end(), wanted);
        }
        assert_eq!(render(b"# <a>\xff", false), "<pre><code># &lt;a&gt;\u{fffd}</code></pre>\n");
    }

    #[test]
    fn a_deep_or_long_readme_is_rendered_within_bounds() {
        for text in [">".repeat(100_000), "[".repeat(100_000), "word ".repeat(1_000_000)] {
            assert!((100_000..=MAX_HTML_BYTES).contains(&render(text.as_bytes(), true).len()));
        }
    }
}

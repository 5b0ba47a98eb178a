//! Ranks packages against a query, the same way in a folder and behind a server.

use serde::{Deserialize, Serialize};

use crate::{PackageName, Release, Version};

/// A package, as its newest version describes it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Listing {
    pub name: PackageName,
    pub version: Version,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    #[serde(default)]
    pub exports: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Matches {
    /// Of all pages.
    pub total: usize,
    pub packages: Vec<Listing>,
    /// Names that the query may be a misspelling of, nearest first.
    #[serde(default)]
    pub similar: Vec<PackageName>,
}

impl Listing {
    /// `None` if every version is yanked. A pre-release counts only if there is nothing else.
    pub fn of<'a>(releases: impl IntoIterator<Item = &'a Release>) -> Option<Listing> {
        let available = releases.into_iter().filter(|release| !release.yanked);
        let Release { name, version, description, exports, .. } =
            available.max_by_key(|release| (release.version.pre.is_empty(), &release.version))?.clone();
        Some(Listing { name, version, description, exports })
    }

    /// Lower is better; `None` if the word is nowhere.
    fn rank(&self, word: &str) -> Option<usize> {
        let name = self.name.folded();
        let holds = |text: &String| fold(text).contains(word);
        let tests: [&dyn Fn() -> bool; 5] = [
            &|| name == word,
            &|| name.starts_with(word),
            &|| name.contains(word),
            &|| self.exports.iter().any(holds),
            &|| self.description.iter().any(holds),
        ];
        tests.iter().position(|test| test())
    }
}

fn fold(text: &str) -> String {
    text.to_lowercase().replace('_', "-")
}

/// The packages that hold every word of `query` in their name, exports or description.
pub fn search<'a>(
    packages: impl IntoIterator<Item = &'a Listing>,
    query: &str,
    offset: usize,
    limit: usize,
) -> Matches {
    const MAX_SIMILAR: usize = 3;
    let query = fold(query.trim());
    let tolerance = (query.len() / 3).clamp(1, 3);
    let (mut found, mut similar) = (Vec::new(), Vec::new());
    for package in packages {
        let name = package.name.folded();
        if !query.is_empty() && name.len().abs_diff(query.len()) <= tolerance {
            let distance = strsim::osa_distance(&name, &query);
            similar.extend((distance <= tolerance).then_some((distance, &package.name)));
        }
        let rank: Option<usize> = query.split_whitespace().map(|word| package.rank(word)).sum();
        found.extend(rank.map(|rank| ((rank, name), package)));
    }
    found.sort_by(|(a, _), (b, _)| a.cmp(b));
    similar.sort();
    Matches {
        total: found.len(),
        packages: found.into_iter().skip(offset).take(limit).map(|(_, package)| package.clone()).collect(),
        similar: similar.into_iter().take(MAX_SIMILAR).map(|(_, name)| name.clone()).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_rank_before_descriptions_and_misspellings_are_noticed() {
        let packages = [("atlas", "Reads JSON maps"), ("geo_json", ""), ("json-path", ""), ("json", ""), ("xml", "")]
            .map(|(name, description)| Listing {
                name: name.parse().unwrap(),
                version: Version::new(1, 0, 0),
                description: Some(description.into()),
                exports: Vec::new(),
            });
        let names = |query| -> Vec<String> {
            search(&packages, query, 0, 9).packages.iter().map(|package| package.name.to_string()).collect()
        };
        assert_eq!(names("Json"), ["json", "json-path", "geo_json", "atlas"]);
        assert_eq!(names("maps json"), ["atlas"]);
        let misspelt = search(&packages, "jsno", 0, 9);
        assert_eq!((misspelt.total, misspelt.similar), (0, vec!["json".parse().unwrap()]));
    }
}

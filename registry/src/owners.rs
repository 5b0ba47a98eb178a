//! Who may change a package. Until its owners are first edited, that is whoever the index names as
//! its first publisher, so that one write both publishes a name and claims it.

use scm_pkg::protocol::{Code, Owners, UserName, index_path};
use scm_pkg::{IndexFile, PackageName};
use serde::{Deserialize, Serialize};

use crate::store::Store;
use crate::{Result, packages, tokens};

const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Record {
    format: u32,
    owners: Vec<UserName>,
}

/// The file that overrides the first publisher, as it was when it was read.
pub(crate) struct Ownership<'a> {
    name: &'a PackageName,
    edited: Option<Vec<UserName>>,
}

fn path_of(name: &PackageName) -> String {
    index_path(name).replacen("index", "private/owners", 1)
}

impl Ownership<'_> {
    pub async fn read<'a>(store: &Store, name: &'a PackageName) -> Result<Ownership<'a>> {
        Ownership::parse(name, store.read(&path_of(name)).await?.as_deref())
    }

    fn parse<'a>(name: &'a PackageName, file: Option<&[u8]>) -> Result<Ownership<'a>> {
        let edited = file.map(|file| match serde_json::from_slice(file) {
            Ok(Record { format: FORMAT, owners }) => Ok(owners),
            _ => Err(Code::Internal.because(format!("{} is corrupt, or of a later format", path_of(name)))),
        });
        Ok(Ownership { name, edited: edited.transpose()? })
    }

    pub fn owners(&self, index: &IndexFile) -> Vec<UserName> {
        self.edited.clone().unwrap_or_else(|| index.first_publisher().into_iter().cloned().collect())
    }

    /// Anyone may take a name that was never published.
    pub fn check(&self, index: &IndexFile, user: &UserName) -> Result<()> {
        index.check_name()?;
        let (name, owners) = (self.name, self.owners(index));
        if owners.contains(user) || (owners.is_empty() && index.is_empty()) {
            return Ok(());
        }
        let advice = match owners.first() {
            Some(owner) => format!("{owner} can add one with `scm owner`"),
            None => "it has none, and the registry's operator can name one with `scm registry grant`".into(),
        };
        Err(Code::NotOwner.because(format!("{user} is not an owner of {name}; {advice}")))
    }
}

pub(crate) async fn list(store: &Store, name: &PackageName) -> Result<Owners> {
    let index = packages::published(store, name).await?;
    Ok(Owners { owners: Ownership::read(store, name).await?.owners(&index) })
}

/// `by` is `None` for the registry's operator.
pub(crate) async fn add(store: &Store, name: &PackageName, by: Option<&UserName>, user: &UserName) -> Result<Owners> {
    // A misspelt name would hand the package to whoever got that name later.
    let is_known = tokens::list(store).await?.iter().any(|token| token.user == *user);
    edit(store, name, by, |owners| {
        if !is_known {
            return Err(Code::NotFound.because(format!("no user named {user} has a token for this registry")));
        }
        if let Err(position) = owners.binary_search(user) {
            owners.insert(position, user.clone());
        }
        Ok(())
    })
    .await
}

pub(crate) async fn remove(store: &Store, name: &PackageName, by: &UserName, user: &UserName) -> Result<Owners> {
    edit(store, name, Some(by), |owners| {
        owners.retain(|owner| owner != user);
        if owners.is_empty() {
            return Err(Code::LastOwner.because(format!("{user} is the last owner of {name}; add another first")));
        }
        Ok(())
    })
    .await
}

async fn edit(
    store: &Store,
    name: &PackageName,
    by: Option<&UserName>,
    change: impl Fn(&mut Vec<UserName>) -> Result<()>,
) -> Result<Owners> {
    let index = packages::published(store, name).await?;
    let mut owners = Vec::new();
    let update = |file: Option<&[u8]>| {
        let ownership = Ownership::parse(name, file)?;
        by.map_or(Ok(()), |by| ownership.check(&index, by))?;
        owners = ownership.owners(&index);
        change(&mut owners)?;
        Ok(format!("{}\n", serde_json::json!(Record { format: FORMAT, owners: owners.clone() })).into())
    };
    store.update(&path_of(name), update).await?;
    Ok(Owners { owners })
}

//! Publishing, adding binaries and yanking. Blobs are stored first, and one write of the index file
//! then makes the whole change visible, so a server that dies midway leaves only unnamed blobs.

use bytes::Bytes;
use futures_util::future::try_join_all;
use scm_pkg::protocol::{Code, UserName, blob_path, index_path};
use scm_pkg::{Binary, Checksum, IndexFile, PackageName, Release, Version};

use crate::Result;
use crate::owners::Ownership;
use crate::store::Store;
use crate::uploads::{self, Archives};

async fn index(store: &Store, name: &PackageName) -> Result<IndexFile> {
    IndexFile::parse(name, &store.read(&index_path(name)).await?.unwrap_or_default())
}

/// Fails unless a package has exactly this name.
pub(crate) async fn published(store: &Store, name: &PackageName) -> Result<IndexFile> {
    let index = index(store, name).await?;
    if index.is_empty() || index.check_name().is_err() {
        return Err(Code::NotFound.because(format!("there is no package named `{name}`")));
    }
    Ok(index)
}

pub(crate) async fn source_archive(store: &Store, release: &Release) -> Result<Bytes> {
    let path = blob_path(&release.checksum);
    let blob = store.read_versioned(&path).await?.map(|(bytes, _)| bytes);
    blob.ok_or_else(|| Code::Internal.because(format!("{path} is missing from the store")))
}

pub(crate) async fn publish(store: &Store, user: &UserName, release: &Release, archives: Vec<Bytes>) -> Result<()> {
    let change = Change::rehearse(store, user, &release.name, |index| index.publish(release, Some(user))).await?;
    let archives = uploads::check_release(release.clone(), archives).await?;
    for dependency in &release.dependencies {
        published(store, &dependency.name).await.map_err(|refusal| match refusal.code {
            Code::NotFound => Code::Invalid.because(format!("a dependency is missing: {}", refusal.message)),
            _ => refusal,
        })?;
    }
    change.commit(archives).await
}

pub(crate) async fn add_binaries(
    store: &Store,
    user: &UserName,
    (name, version): (&PackageName, &Version),
    binaries: &[Binary],
    archives: Vec<Bytes>,
) -> Result<()> {
    let change = Change::rehearse(store, user, name, |index| index.add_binaries(version, binaries)).await?;
    let release = change.expected.release(version)?;
    let source = source_archive(store, release).await?;
    let archives = uploads::check_binaries(release.clone(), source, binaries.into(), archives).await?;
    change.commit(archives).await
}

pub(crate) async fn set_yanked(
    store: &Store,
    user: &UserName,
    (name, version): (&PackageName, &Version),
    yanked: bool,
) -> Result<()> {
    Change::rehearse(store, user, name, |index| index.set_yanked(version, yanked)).await?.commit(Vec::new()).await
}

/// A change to an index file that was allowed a moment ago.
struct Change<'a, Edit> {
    store: &'a Store,
    user: &'a UserName,
    name: &'a PackageName,
    edit: Edit,
    /// The file, if nothing else changes it meanwhile.
    expected: IndexFile,
}

impl<'a, Edit: Fn(&mut IndexFile) -> Result<()>> Change<'a, Edit> {
    /// Refuses what `commit` would, before anything is unpacked or stored.
    async fn rehearse(store: &'a Store, user: &'a UserName, name: &'a PackageName, edit: Edit) -> Result<Self> {
        let mut expected = index(store, name).await?;
        Ownership::read(store, name).await?.check(&expected, user)?;
        edit(&mut expected)?;
        Ok(Change { store, user, name, edit, expected })
    }

    async fn commit(self, archives: Archives) -> Result<()> {
        let Change { store, user, name, edit, .. } = self;
        let write = async |(checksum, bytes): (Checksum, Bytes)| store.write(&blob_path(&checksum), bytes).await;
        try_join_all(archives.into_iter().map(write)).await?;
        let ownership = Ownership::read(store, name).await?;
        let update = |file: Option<&[u8]>| {
            let mut index = IndexFile::parse(name, file.unwrap_or_default())?;
            ownership.check(&index, user)?;
            edit(&mut index)?;
            Ok(index.to_bytes())
        };
        store.update(&index_path(name), update).await
    }
}

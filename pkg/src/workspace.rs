//! A workspace: packages that share one lock file and one `target` folder. A package that no
//! workspace lists is a workspace by itself.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use crate::fields::{Table, did_you_mean};
use crate::files::{self, real_path, relative_path};
use crate::manifest::with_root_table;
use crate::{Error, MANIFEST_FILE, Manifest, PackageName, Place, Result};

/// While one exists, no other `scm` changes its manifests or its lock file.
pub struct Workspace {
    /// From the current folder, and empty if it is that.
    pub folder: PathBuf,
    pub members: Vec<Manifest>,
    /// The member that it was opened at; `None` at a root that is no package.
    pub current: Option<usize>,
    /// The files and folders that decided which packages are members.
    pub inputs: Vec<PathBuf>,
    _lock: Option<File>,
}

/// The `[workspace]` table.
pub(crate) struct Membership {
    members: Vec<(String, Place)>,
    excluded: Vec<(String, Place)>,
    root_is_package: bool,
}

impl Membership {
    pub fn read(root: &Table) -> Result<Option<Membership>> {
        let Some(field) = root.get("workspace") else { return Ok(None) };
        let table = field.table()?;
        table.allow_only(&["members", "exclude"])?;
        let list = |key| table.get(key).map_or(Ok(Vec::new()), |field| field.strings());
        let root_is_package = root.get("package").is_some();
        if !root_is_package {
            root.allow_only(&["format", "workspace", "package"])?;
        }
        Ok(Some(Membership { members: list("members")?, excluded: list("exclude")?, root_is_package }))
    }

    /// A manifest that never says "workspace" is not parsed, so that its faults stay its own.
    fn in_file(path: &Path) -> Result<Option<Membership>> {
        match fs::read(path) {
            Ok(bytes) if String::from_utf8_lossy(&bytes).contains("workspace") => {
                with_root_table(path, &bytes, Membership::read)
            }
            _ => Ok(None),
        }
    }

    /// The members' real folders.
    fn folders(&self, root: &Path, inputs: &mut Vec<PathBuf>) -> Result<Vec<PathBuf>> {
        let mut folders = Vec::from_iter(self.root_is_package.then(|| root.to_path_buf()));
        let excluded: Vec<PathBuf> = self.excluded.iter().flat_map(|(path, _)| real_path(&root.join(path))).collect();
        for (pattern, place) in &self.members {
            let listed = match pattern.strip_suffix('*').filter(|parent| parent.is_empty() || parent.ends_with('/')) {
                Some(parent) => {
                    let parent = root.join(parent);
                    let mut children = files::list(&parent).map_err(|error| error.or_at(place))?;
                    inputs.extend(children.iter().map(|child| child.join(MANIFEST_FILE)).chain([parent]));
                    children.retain(|child| child.join(MANIFEST_FILE).exists());
                    children
                }
                None if root.join(pattern).join(MANIFEST_FILE).exists() => vec![root.join(pattern)],
                None => return Err(place.error(format!("the member `{pattern}` has no {MANIFEST_FILE}"))),
            };
            for folder in listed {
                let folder = real_path(&folder)?;
                if !folders.contains(&folder) && !excluded.contains(&folder) {
                    folders.push(folder);
                }
            }
        }
        Ok(folders)
    }
}

impl Workspace {
    /// The workspace of the manifest in `folder`. Waits for any other `scm` that has it open.
    pub fn open(folder: &Path) -> Result<Workspace> {
        let (here, start) = (real_path(Path::new(""))?, real_path(folder)?);
        let (mut root, mut folders, mut inputs) = (start.as_path(), vec![start.clone()], Vec::new());
        for ancestor in start.ancestors() {
            inputs.push(ancestor.join(MANIFEST_FILE));
            let Some(membership) = Membership::in_file(&relative_path(&here, ancestor).join(MANIFEST_FILE))? else {
                continue;
            };
            let listed = membership.folders(ancestor, &mut inputs)?;
            if ancestor == start || listed.contains(&start) {
                (root, folders) = (ancestor, listed);
            }
            break;
        }
        // Locking the folder itself leaves no file behind. Where that cannot be done, each file
        // is still replaced whole.
        let lock = File::open(root).ok().filter(|folder| folder.lock().is_ok());
        let mut members: Vec<Manifest> = Vec::new();
        for folder in &folders {
            let member = Manifest::read(&relative_path(&here, folder).join(MANIFEST_FILE))?;
            if let Some(other) = members.iter().find(|other| other.name == member.name) {
                let (name, other) = (&member.name, other.file.path.display());
                return Err(member.file.error(format!("this and {other} both name a member `{name}`")));
            }
            members.push(member);
        }
        let current = folders.iter().position(|folder| *folder == start);
        Ok(Workspace { folder: relative_path(&here, root), members, current, inputs, _lock: lock })
    }

    /// The member with this name, or else the current one.
    pub fn member(&self, name: Option<&PackageName>) -> Result<usize> {
        let names: Vec<&str> = self.members.iter().map(|member| member.name.as_str()).collect();
        let listed = format!("the members are `{}`", names.join("`, `"));
        match name {
            _ if names.is_empty() => Err(Error::new("this workspace has no members")),
            Some(name) => names.iter().position(|known| *known == name.as_str()).ok_or_else(|| {
                let advice = did_you_mean(name.as_str(), names.iter().copied()).unwrap_or(listed);
                Error::new(format!("no member of the workspace is named `{name}`; {advice}"))
            }),
            None => self.current.ok_or_else(|| {
                Error::new(format!("this is a workspace, so choose a package with `-p NAME`; {listed}"))
            }),
        }
    }
}

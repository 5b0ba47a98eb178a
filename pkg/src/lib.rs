//! Packages: manifests, lock files, resolution, archives, the download cache and registries.
//! Nothing here knows the compiler. docs/packages.md specifies every stored format.

pub mod archive;
pub mod building;
mod checksum;
mod downloads;
mod error;
mod fields;
pub mod files;
mod folder_registry;
mod graph;
mod index;
mod index_file;
mod lock;
mod manifest;
mod manifest_edit;
mod name;
pub mod protocol;
mod registry;
mod resolve;
pub mod search;
mod target_filter;

pub use checksum::Checksum;
pub use downloads::Downloads;
pub use error::{Error, Place, Result};
pub use graph::{Graph, LockPolicy, Origin, Package};
pub use index::{Binary, Release, Requirement};
pub use index_file::IndexFile;
pub use manifest::{Dependency, MANIFEST_FILE, Manifest, Source};
pub use manifest_edit::{NewDependency, published_manifest, with_dependency};
pub use name::PackageName;
pub use registry::{Registries, Registry, RegistryId};
pub use semver::{Version, VersionReq};
pub use target_filter::TargetFilter;

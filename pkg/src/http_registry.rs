//! A registry behind a URL: a server, or a mirror of one's files.
//!
//! Nothing connects until something is asked for. Reads carry a token only once the registry has
//! answered 401. Index files are kept with their ETags, and are all that `--offline` reads.

use std::fs;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use reqwest::{Method, StatusCode, Url};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::http::{Http, Request, Response, check_is_confidential};
use crate::protocol::{self, Code, Configuration, Owners, Refusal, UserName};
use crate::registry::OwnerChange;
use crate::search::Matches;
use crate::{Binary, Checksum, Error, IndexFile, PackageName, Registry, Release, Result, Token, Version, files};

/// For every answer but an archive.
const MAX_TEXT_BYTES: usize = 64 << 20;

pub(crate) struct HttpRegistry {
    /// Ends with a slash.
    url: Url,
    /// `None` when offline.
    http: Option<Arc<Http>>,
    /// An error matters only once a token is needed.
    token: Result<Option<Token>>,
    cache: PathBuf,
    configuration: OnceLock<Result<Configuration>>,
    is_private: AtomicBool,
}

/// The first line of a kept index file.
#[derive(Serialize, Deserialize)]
struct Stamp {
    etag: Option<String>,
    checksum: Checksum,
}

/// A server's words, made fit for a terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

impl HttpRegistry {
    pub fn new(url: Url, http: Option<Arc<Http>>, token: Result<Option<Token>>, caches: PathBuf) -> HttpRegistry {
        let cache = caches.join(&Checksum::of(url.as_str().as_bytes()).digits()[..32]);
        HttpRegistry { url, http, token, cache, configuration: OnceLock::new(), is_private: AtomicBool::new(false) }
    }

    fn request(&self, method: Method, path: &str) -> Request<'_> {
        let url = self.url.join(path).expect("the protocol's paths are plain");
        Request { method, url, token: None, etag: None, body: &[], limit: MAX_TEXT_BYTES, progress: &|_| {} }
    }

    fn http(&self) -> Result<&Http> {
        self.http.as_deref().ok_or_else(|| Error::new(format!("cannot reach {} with --offline", self.location())))
    }

    fn token(&self) -> Result<&Token> {
        let location = self.location();
        check_is_confidential(&self.url)?;
        self.token.as_ref().map_err(Error::clone)?.as_ref().ok_or_else(|| {
            Error::new(format!(
                "{location} needs a token; run `scm login --registry {location}`, \
                 or set SCM_REGISTRY to it and SCM_TOKEN to the token"
            ))
        })
    }

    fn read<'a>(&'a self, mut request: Request<'a>) -> Result<Response> {
        if !self.is_private.load(Ordering::Relaxed) {
            let response = self.http()?.send(&request)?;
            if response.status != StatusCode::UNAUTHORIZED {
                return Ok(response);
            }
            self.is_private.store(true, Ordering::Relaxed);
        }
        request.token = Some(self.token()?);
        self.http()?.send(&request)
    }

    fn authorized(&self, method: Method, path: &str, body: &[u8]) -> Result<Response> {
        let token = Some(self.token()?);
        self.check_has_api()?;
        if body.len() > protocol::MAX_UPLOAD_BYTES {
            return Err(Error::new(format!("the upload is larger than {} MiB", protocol::MAX_UPLOAD_BYTES >> 20)));
        }
        self.http()?.send(&Request { token, body, ..self.request(method, path) })
    }

    fn configuration(&self) -> Result<&Configuration> {
        let fetch = || match self.read(self.request(Method::GET, protocol::CONFIGURATION_PATH))? {
            Response { status: StatusCode::NOT_FOUND, .. } => {
                Err(Error::new(format!("{} is not a registry: it has no config.json", self.location())))
            }
            response => Configuration::parse(&self.accepted(response)?, &self.location()),
        };
        self.configuration.get_or_init(fetch).as_ref().map_err(Error::clone)
    }

    fn check_has_api(&self) -> Result<()> {
        let fault = match self.configuration()?.api.as_slice() {
            versions if versions.contains(&protocol::API_VERSION) => return Ok(()),
            [] => "is a read-only mirror: it can be neither changed nor searched",
            _ => "has only a later API than this scm speaks",
        };
        Err(Error::new(format!("{} {fault}", self.location())))
    }

    /// The body of a success.
    fn accepted(&self, response: Response) -> Result<Vec<u8>> {
        if response.status.is_success() {
            return Ok(response.body);
        }
        let mut message = format!("{} answers {}", self.location(), response.status);
        if let Ok(refusal) = serde_json::from_slice::<Refusal>(&response.body) {
            message = format!("{message}: {}", printable(&refusal.message));
        }
        let advice = (response.status == StatusCode::UNAUTHORIZED).then(|| "run `scm login` with a valid token".into());
        Err(self.redacted(Error::new(message).with_advice(advice)))
    }

    /// A server may quote what it was sent.
    fn redacted(&self, error: Error) -> Error {
        match &self.token {
            Ok(Some(token)) => Error::new(error.message.replace(token.secret(), "[token]")),
            _ => error,
        }
    }

    fn decoded<T: DeserializeOwned>(&self, response: Response) -> Result<T> {
        serde_json::from_slice(&self.accepted(response)?).map_err(|error| {
            self.redacted(Error::new(format!("cannot read the answer of {}: {error}", self.location())))
        })
    }

    fn kept_index(&self, name: &PackageName) -> Option<(Stamp, Vec<u8>)> {
        let mut bytes = fs::read(self.cache.join(name.folded())).ok()?;
        let file = bytes.split_off(bytes.iter().position(|&byte| byte == b'\n')? + 1);
        let stamp: Stamp = serde_json::from_slice(&bytes).ok()?;
        (stamp.checksum == Checksum::of(&file)).then_some((stamp, file))
    }

    fn index_bytes(&self, name: &PackageName) -> Result<Vec<u8>> {
        let kept = self.kept_index(name);
        if self.http.is_none() {
            return kept
                .map(|(_, file)| file)
                .ok_or_else(|| Error::new(format!("cannot look up `{name}` with --offline")));
        }
        self.configuration()?;
        let etag = kept.as_ref().and_then(|(stamp, _)| stamp.etag.as_deref());
        let response = self.read(Request { etag, ..self.request(Method::GET, &protocol::index_path(name)) })?;
        match (response.status, kept) {
            (StatusCode::NOT_MODIFIED, Some((_, file))) => Ok(file),
            (StatusCode::NOT_FOUND | StatusCode::GONE, _) => Ok(Vec::new()),
            _ => {
                let etag = response.etag.clone();
                let file = self.accepted(response)?;
                let stamp = serde_json::json!(Stamp { etag, checksum: Checksum::of(&file) }).to_string();
                // Without it, the file is only fetched again.
                _ = files::replace_unsynced(
                    &self.cache.join(name.folded()),
                    &[stamp.as_bytes(), b"\n", &file].concat(),
                );
                Ok(file)
            }
        }
    }
}

impl Registry for HttpRegistry {
    fn location(&self) -> String {
        self.url.as_str().trim_end_matches('/').into()
    }

    fn index(&self, name: &PackageName) -> Result<IndexFile> {
        IndexFile::parse(name, &self.index_bytes(name)?)
            .map_err(|refusal| self.redacted(Error::new(format!("{}{}", self.url, refusal.message))))
    }

    fn blob(&self, checksum: &Checksum, progress: &dyn Fn(usize)) -> Result<Vec<u8>> {
        let request = self.request(Method::GET, &protocol::blob_path(checksum));
        self.accepted(self.read(Request { limit: protocol::MAX_UPLOAD_BYTES, progress, ..request })?)
    }

    fn search(&self, query: &str, limit: usize) -> Result<Matches> {
        self.check_has_api()?;
        let mut request = self.request(Method::GET, protocol::SEARCH_PATH);
        request.url.query_pairs_mut().append_pair("q", query).append_pair("limit", &limit.to_string());
        self.decoded(self.read(request)?)
    }

    fn check_is_writable(&self) -> Result<()> {
        self.accepted(self.authorized(Method::GET, protocol::USER_PATH, &[])?).map(drop)
    }

    fn publish(&self, release: &Release, archives: &[Vec<u8>]) -> Result<()> {
        let Release { name, version, .. } = release;
        let upload = protocol::encode_upload(release, archives);
        let response = self.authorized(Method::PUT, &protocol::version_path(name, version), &upload)?;
        let is_taken =
            serde_json::from_slice(&response.body).is_ok_and(|found: Refusal| found.code == Code::VersionExists);
        // The answer to an earlier attempt was lost.
        if is_taken && response.was_repeated && self.index(name)?.release(version) == Ok(release) {
            return Ok(());
        }
        self.accepted(response).map(drop)
    }

    fn add_binaries(
        &self,
        name: &PackageName,
        version: &Version,
        binaries: &[Binary],
        archives: &[Vec<u8>],
    ) -> Result<()> {
        let upload = protocol::encode_upload(&binaries, archives);
        self.accepted(self.authorized(Method::POST, &protocol::binaries_path(name, version), &upload)?).map(drop)
    }

    fn set_yanked(&self, name: &PackageName, version: &Version, yanked: bool) -> Result<()> {
        let method = if yanked { Method::PUT } else { Method::DELETE };
        self.accepted(self.authorized(method, &protocol::yank_path(name, version), &[])?).map(drop)
    }

    fn owners(&self, name: &PackageName, change: Option<OwnerChange>) -> Result<Vec<UserName>> {
        let response = match change {
            Some(OwnerChange::Add(user)) => self.authorized(Method::PUT, &protocol::owner_path(name, user), &[])?,
            Some(OwnerChange::Remove(user)) => {
                self.authorized(Method::DELETE, &protocol::owner_path(name, user), &[])?
            }
            None => {
                self.check_has_api()?;
                self.read(self.request(Method::GET, &protocol::owners_path(name)))?
            }
        };
        Ok(self.decoded::<Owners>(response)?.owners)
    }
}

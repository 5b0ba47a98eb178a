//! The API's routes: each reads its request, calls the store's operation, and logs a change.

use std::fmt::Display;
use std::str::FromStr;

use axum::extract::rejection::{PathRejection, QueryRejection};
use axum::extract::{Path, Query, Request};
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::IntoResponse;
use scm_pkg::protocol::{Code, User, UserName};
use scm_pkg::{Binary, PackageName, Release, Version};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::body::{self, Upload};
use super::{Answer, Server, Shared, authentication, json};
use crate::{Result, log, owners, packages};

const DEFAULT_LIMIT: usize = 20;
const MAX_LIMIT: usize = 100;
const MAX_QUERY_BYTES: usize = 256;

/// axum's own refusals are not in the protocol's form, so they are converted here.
type Segments<T> = std::result::Result<Path<T>, PathRejection>;
pub(super) type Parameters<T> = std::result::Result<Query<T>, QueryRejection>;

fn parse<T: FromStr<Err: Display>>(text: &str) -> Result<T> {
    text.parse().map_err(|error| Code::Invalid.because(format!("cannot read {text:?} in the address: {error}")))
}

fn segments<T>(path: Segments<T>) -> Result<T> {
    path.map(|Path(segments)| segments).map_err(|error| Code::Invalid.because(error.body_text()))
}

/// Who asks for a change, to which package, and to which of its versions or owners.
async fn subject<T: FromStr<Err: Display>>(
    server: &Server,
    headers: &HeaderMap,
    path: Segments<(String, String)>,
) -> Result<(UserName, PackageName, T)> {
    let user = authentication::user(server, headers).await?;
    let (name, other) = segments(path)?;
    Ok((user, parse(&name)?, parse(&other)?))
}

async fn upload<Heading: DeserializeOwned>(
    server: &Server,
    path: Segments<(String, String)>,
    request: Request,
) -> Result<(UserName, PackageName, Version, Upload<Heading>)> {
    let (request, body) = request.into_parts();
    match subject(server, &request.headers, path).await {
        Ok((user, name, version)) => Ok((user, name, version, body::receive(body).await?)),
        Err(refusal) => {
            body::discard(body).await;
            Err(refusal)
        }
    }
}

fn record(server: &Server, change: impl Display) {
    server.catalog.note_change();
    server.metrics.count_change();
    log(change);
}

pub(super) async fn publish(server: Shared, path: Segments<(String, String)>, request: Request) -> Answer {
    let (user, name, version, upload) = upload::<Release>(&server, path, request).await?;
    let release = &upload.heading;
    if (&release.name, &release.version) != (&name, &version) {
        let found = format!("{} {}", release.name, release.version);
        return Err(Code::Invalid.because(format!("the upload is of {found}, not {name} {version}")).into());
    }
    packages::publish(&server.store, &user, release, upload.archives).await?;
    record(&server, format_args!("{user} published {name} {version}"));
    Ok(StatusCode::CREATED.into_response())
}

pub(super) async fn add_binaries(server: Shared, path: Segments<(String, String)>, request: Request) -> Answer {
    let (user, name, version, upload) = upload::<Vec<Binary>>(&server, path, request).await?;
    packages::add_binaries(&server.store, &user, (&name, &version), &upload.heading, upload.archives).await?;
    for Binary { target, abi, .. } in upload.heading {
        record(&server, format_args!("{user} added a binary for {target}, ABI {abi}, to {name} {version}"));
    }
    Ok(StatusCode::NO_CONTENT.into_response())
}

pub(super) async fn yank(
    server: Shared,
    method: Method,
    headers: HeaderMap,
    path: Segments<(String, String)>,
) -> Answer {
    let (user, name, version) = subject(&server, &headers, path).await?;
    let yanked = method == Method::PUT;
    packages::set_yanked(&server.store, &user, (&name, &version), yanked).await?;
    record(&server, format_args!("{user} {} {name} {version}", if yanked { "yanked" } else { "restored" }));
    Ok(StatusCode::NO_CONTENT.into_response())
}

pub(super) async fn owners(server: Shared, path: Segments<String>) -> Answer {
    Ok(json(&owners::list(&server.store, &parse(&segments(path)?)?).await?))
}

pub(super) async fn edit_owners(
    server: Shared,
    method: Method,
    headers: HeaderMap,
    path: Segments<(String, String)>,
) -> Answer {
    let (user, name, owner) = subject(&server, &headers, path).await?;
    let (verb, owners) = match method {
        Method::PUT => ("added", owners::add(&server.store, &name, Some(&user), &owner).await?),
        _ => ("removed", owners::remove(&server.store, &name, &user, &owner).await?),
    };
    record(&server, format_args!("{user} {verb} {owner} as an owner of {name}"));
    Ok(json(&owners))
}

pub(super) async fn user(server: Shared, headers: HeaderMap) -> Answer {
    Ok(json(&User { user: authentication::user(&server, &headers).await? }))
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Search {
    #[serde(rename = "q")]
    pub query: String,
    pub offset: usize,
    limit: Option<usize>,
}

impl Search {
    pub fn read(parameters: Parameters<Search>) -> Result<Search> {
        let Query(search) = parameters.map_err(|error| Code::Invalid.because(error.body_text()))?;
        if search.query.len() > MAX_QUERY_BYTES {
            return Err(Code::Invalid.because(format!("the query is longer than {MAX_QUERY_BYTES} bytes")));
        }
        Ok(search)
    }
}

pub(super) async fn search(server: Shared, parameters: Parameters<Search>) -> Answer {
    let Search { query, offset, limit } = Search::read(parameters)?;
    let limit = limit.unwrap_or(DEFAULT_LIMIT).min(MAX_LIMIT);
    Ok(json(&server.catalog.search(&server.store, &query, offset, limit).await?))
}

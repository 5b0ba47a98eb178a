//! The routes that a mirror has too. A path is served only if it is exactly where some package or
//! blob belongs, so nothing else in the store can be reached.

use axum::body::Body;
use axum::extract::Request;
use axum::http::{HeaderMap, HeaderValue, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use scm_pkg::Checksum;
use scm_pkg::protocol::{API_VERSION, Code, Configuration, STORE_FORMAT, blob_path, index_path};
use xxhash_rust::xxh3::xxh3_128;

use super::{Answer, Shared, json, no_such_route};

/// A larger blob is streamed.
const MAX_BUFFERED_BYTES: u64 = 1 << 20;

pub(super) async fn configuration() -> Response {
    json(&Configuration { format: STORE_FORMAT, api: vec![API_VERSION] })
}

/// The path within the store, and its last part.
fn split(uri: &Uri) -> (&str, &str) {
    let path = uri.path().strip_prefix('/').unwrap_or_default();
    (path, path.rsplit('/').next().unwrap_or_default())
}

fn is_cached(headers: &HeaderMap, tag: &str) -> bool {
    let lists = headers.get_all(header::IF_NONE_MATCH).into_iter().filter_map(|list| list.to_str().ok());
    lists
        .flat_map(|list| list.split(','))
        .map(str::trim)
        .any(|known| known == "*" || known.trim_start_matches("W/") == tag)
}

fn file(body: Option<Body>, tag: String, media_type: &'static str, caching: &'static str) -> Response {
    let status = if body.is_some() { StatusCode::OK } else { StatusCode::NOT_MODIFIED };
    let mut response = Response::new(body.unwrap_or_default());
    *response.status_mut() = status;
    let headers = response.headers_mut();
    headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(media_type));
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static(caching));
    headers.insert(header::ETAG, tag.try_into().expect("a tag is digits in quotes"));
    response
}

pub(super) async fn index(server: Shared, request: Request) -> Answer {
    let (request, _) = request.into_parts();
    let (path, name) = split(&request.uri);
    let name = name.parse().ok().filter(|name| index_path(name) == path).ok_or_else(no_such_route)?;
    let bytes = server.store.read(path).await?;
    let bytes = bytes.ok_or_else(|| Code::NotFound.because(format!("there is no package named `{name}`")))?;
    // From the contents, so that every instance gives the same one.
    let tag = format!("\"{:032x}\"", xxh3_128(&bytes));
    let body = (!is_cached(&request.headers, &tag)).then(|| bytes.into());
    Ok(file(body, tag, "text/plain; charset=utf-8", "no-cache"))
}

pub(super) async fn blob(server: Shared, uri: Uri, headers: HeaderMap) -> Answer {
    let (path, digits) = split(&uri);
    let checksum = Checksum::try_from(format!("sha256:{digits}")).ok().filter(|checksum| blob_path(checksum) == path);
    let checksum = checksum.ok_or_else(no_such_route)?;
    let blob = server.store.get(path).await?;
    let blob =
        blob.ok_or_else(|| Code::NotFound.because(format!("there is no archive with the checksum {checksum}")))?;
    let (size, tag) = (blob.meta.size, format!("\"{digits}\""));
    let body = if is_cached(&headers, &tag) {
        None
    } else if size <= MAX_BUFFERED_BYTES {
        Some(
            blob.bytes()
                .await
                .map_err(|error| Code::Unavailable.because(format!("cannot read {path}: {error}")))?
                .into(),
        )
    } else {
        Some(Body::from_stream(blob.into_stream()))
    };
    let length = body.is_some().then_some([(header::CONTENT_LENGTH, size)]);
    Ok((length, file(body, tag, "application/gzip", "public, max-age=31536000, immutable")).into_response())
}

//! Finds a request's token. A browser sends one as the password of HTTP's basic scheme; since it
//! would repeat that for any site that asked, such a token can only read.

use axum::http::{HeaderMap, HeaderValue, header};
use base64::prelude::{BASE64_STANDARD, Engine};
use scm_pkg::protocol::{Code, UserName};

use super::Server;
use super::metrics::Area;
use crate::{Result, tokens};

fn credentials<'a>(headers: &'a HeaderMap, scheme: &str) -> Option<&'a str> {
    let (found, credentials) = headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    found.eq_ignore_ascii_case(scheme).then(|| credentials.trim())
}

fn password(headers: &HeaderMap) -> Option<String> {
    let pair = String::from_utf8(BASE64_STANDARD.decode(credentials(headers, "Basic")?).ok()?).ok()?;
    Some(pair.split_once(':')?.1.into())
}

pub(super) async fn user(server: &Server, headers: &HeaderMap) -> Result<UserName> {
    let token = credentials(headers, "Bearer").ok_or_else(|| Code::Unauthenticated.because("this needs a token"))?;
    tokens::user_of(&server.store, token).await
}

pub(super) async fn reader(server: &Server, headers: &HeaderMap) -> Result<()> {
    let token = credentials(headers, "Bearer").map(String::from).or_else(|| password(headers));
    let token = token.ok_or_else(|| Code::Unauthenticated.because("this registry is private, and needs a token"))?;
    tokens::user_of(&server.store, &token).await.map(drop)
}

pub(super) fn challenge(area: Area) -> HeaderValue {
    HeaderValue::from_static(match area {
        Area::Pages => "Basic realm=\"Give your token as the password\"",
        _ => "Bearer",
    })
}

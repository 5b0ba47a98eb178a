//! Connects to S3-compatible storage as the `AWS_…` variables say. Left to itself, `object_store`
//! would ask a metadata address for missing credentials; here that happens only on request.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey as Key, S3ConditionalPut};
use object_store::path::Path;
use object_store::prefix::PrefixStore;
use object_store::{ClientConfigKey, ObjectStore, RetryConfig};
use reqwest::Url;
use scm_pkg::{Error, Result};

pub(crate) fn open(location: &str, instance_credentials: bool) -> Result<Arc<dyn ObjectStore>> {
    let fault = |fault: &str| Error::new(format!("cannot use the store {location}: {fault}"));
    let (bucket, prefix) = split(location).ok_or_else(|| fault("write a folder, or s3://BUCKET/PREFIX"))?;
    let builder = AmazonS3Builder::from_env();
    check_credentials(&builder, instance_credentials).map_err(fault)?;
    let is_local = is_on_loopback(&builder).map_err(fault)?;

    scm_pkg::choose_tls_provider();
    let builder = if is_local { builder.with_allow_http(true) } else { builder };
    let store = builder
        .with_bucket_name(bucket)
        .with_conditional_put(S3ConditionalPut::ETagMatch)
        .with_config(Key::Client(ClientConfigKey::Timeout), "10 minutes")
        .with_config(Key::Client(ClientConfigKey::ReadTimeout), "60 seconds")
        .with_retry(RetryConfig { max_retries: 3, retry_timeout: Duration::from_secs(20), ..Default::default() })
        .build();
    Ok(Arc::new(PrefixStore::new(store.map_err(|error| fault(&error.to_string()))?, prefix)))
}

fn split(location: &str) -> Option<(&str, Path)> {
    let rest = location.strip_prefix("s3://")?;
    let (bucket, prefix) = rest.split_once('/').unwrap_or((rest, ""));
    Some((Some(bucket).filter(|bucket| is_plain(bucket))?, Path::parse(prefix).ok()?))
}

/// Whether it can stand in a host's name.
fn is_plain(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
}

fn check_credentials(builder: &AmazonS3Builder, instance_credentials: bool) -> std::result::Result<(), &'static str> {
    let values = [Key::AccessKeyId, Key::SecretAccessKey, Key::Token].map(|key| builder.get_config_value(&key));
    if !values.iter().flatten().all(|value| value.chars().all(|c| c.is_ascii_graphic())) {
        return Err("one of the AWS_ credentials holds a space, a line break or a character outside ASCII");
    }
    if !instance_credentials && values[..2].iter().any(|value| value.as_ref().is_none_or(String::is_empty)) {
        return Err("set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or pass --instance-credentials \
                    to get them from this machine's cloud");
    }
    Ok(())
}

/// Checks the region and the endpoint on the way.
fn is_on_loopback(builder: &AmazonS3Builder) -> std::result::Result<bool, &'static str> {
    if builder.get_config_value(&Key::Region).is_some_and(|region| !is_plain(&region)) {
        return Err("AWS_REGION must be a name such as us-east-1");
    }
    let endpoint = [Key::S3Endpoint, Key::Endpoint].iter().find_map(|key| builder.get_config_value(key));
    let Some(endpoint) = endpoint else { return Ok(false) };
    let url = Url::parse(&endpoint).ok().filter(|url| {
        matches!(url.scheme(), "http" | "https") && endpoint.parse::<hyper::Uri>().is_ok_and(|uri| uri.host().is_some())
    });
    let url = url.ok_or("AWS_ENDPOINT_URL must be a URL that starts with https:// or http://")?;
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    let is_loopback = host == "localhost" || host.parse().is_ok_and(|address: IpAddr| address.is_loopback());
    let allows_http = builder.get_config_value(&Key::Client(ClientConfigKey::AllowHttp));
    if url.scheme() == "http" && !is_loopback && allows_http.is_none_or(|value| value == "false") {
        return Err("its endpoint is plain HTTP beyond this machine; use https://, or set AWS_ALLOW_HTTP=true");
    }
    Ok(is_loopback)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_location_has_a_bucket_and_maybe_a_prefix() {
        assert_eq!(split("s3://team"), Some(("team", Path::default())));
        assert_eq!(split("s3://team/a/b/"), Some(("team", "a/b".into())));
        for bad in ["s3://", "s3:///a", "s3://a b/c", "s3://team/../a", "gs://team"] {
            assert_eq!(split(bad), None, "{bad}");
        }
    }

    #[test]
    fn plain_http_is_for_loopback_unless_it_is_allowed() {
        let at = |endpoint| AmazonS3Builder::new().with_endpoint(endpoint);
        assert_eq!(is_on_loopback(&at("http://[::1]:9000")), Ok(true));
        assert_eq!(is_on_loopback(&at("https://storage.invalid")), Ok(false));
        assert!(is_on_loopback(&at("http://storage.invalid")).unwrap_err().contains("AWS_ALLOW_HTTP"));
        assert_eq!(is_on_loopback(&at("http://storage.invalid").with_allow_http(true)), Ok(false));
        assert!(is_on_loopback(&at("localhost:9000")).unwrap_err().contains("must be a URL"));
    }
}

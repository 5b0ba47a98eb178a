//! Receives uploads, within limits on size, time and the memory that all of them hold.

use std::time::Duration;

use axum::body::{Body, HttpBody};
use bytes::Bytes;
use futures_util::StreamExt;
use scm_pkg::protocol::{Code, MAX_UPLOAD_BYTES, Refusal, decode_upload};
use serde::de::DeserializeOwned;
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::timeout;

use crate::Result;

const STALL_LIMIT: Duration = Duration::from_secs(60);

/// In bytes.
static MEMORY: Semaphore = Semaphore::const_new(4 * MAX_UPLOAD_BYTES);

pub(super) struct Upload<Heading> {
    pub heading: Heading,
    pub archives: Vec<Bytes>,
    _memory: Option<SemaphorePermit<'static>>,
}

fn too_large() -> Refusal {
    Code::TooLarge.because(format!("the upload is larger than {} MiB", MAX_UPLOAD_BYTES >> 20))
}

/// At most this many bytes will be read.
fn length(body: &Body) -> Result<usize> {
    let length = body.size_hint().exact().map_or(Some(MAX_UPLOAD_BYTES), |length| length.try_into().ok());
    length.filter(|&length| length <= MAX_UPLOAD_BYTES).ok_or_else(too_large)
}

async fn read(body: Body, mut consume: impl FnMut(&[u8])) -> Result<()> {
    let mut allowance = length(&body)?;
    let mut chunks = body.into_data_stream();
    let stalled = |_| Code::TooSlow.because(format!("the upload stalled for {} seconds", STALL_LIMIT.as_secs()));
    while let Some(chunk) = timeout(STALL_LIMIT, chunks.next()).await.map_err(stalled)? {
        let chunk = chunk.map_err(|_| Code::Invalid.because("the upload is cut short"))?;
        allowance = allowance.checked_sub(chunk.len()).ok_or_else(too_large)?;
        consume(&chunk);
    }
    Ok(())
}

/// A client that is still sending would see a broken connection instead of the refusal.
pub(super) async fn discard(body: Body) {
    _ = timeout(STALL_LIMIT, read(body, |_| {})).await;
}

pub(super) async fn receive<Heading: DeserializeOwned>(body: Body) -> Result<Upload<Heading>> {
    let length = length(&body)?;
    let memory = MEMORY.acquire_many(length as u32).await.ok();
    let mut bytes = Vec::with_capacity(length);
    read(body, |chunk| bytes.extend_from_slice(chunk)).await?;
    let bytes = Bytes::from(bytes);
    let (heading, archives) = decode_upload(&bytes)?;
    Ok(Upload { heading, archives: archives.iter().map(|archive| bytes.slice_ref(archive)).collect(), _memory: memory })
}

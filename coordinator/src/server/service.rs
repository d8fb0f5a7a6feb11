//! The two calls of the service, and the guard before them.

use std::collections::HashMap;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use andor_proto::wire::coordinator_server::{Coordinator, CoordinatorServer};
use andor_proto::wire::{Chunk, FromWorker, Offer, Piece, ToWorker};
use andor_proto::{Credentials, LARGEST_MESSAGE, Refusal};
use tokio::sync::{Semaphore, mpsc};
use tokio_stream::Stream;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::{Request, Response, Status, Streaming};
use tracing::warn;

use super::session::Session;
use super::{Shared, Stage};
use crate::Package;
use crate::package::Blob;

const CHUNK: usize = 128 << 10;
/// Each transfer buffers a few chunks, so this bounds their memory. More would be no faster.
const MOST_TRANSFERS: usize = 8;
/// Anybody can be refused, so each kind of refusal is logged no more often than this.
const REFUSALS_APART: Duration = Duration::from_secs(1);

pub(super) fn guarded(
    shared: Arc<Shared>,
    credentials: Credentials,
) -> InterceptedService<CoordinatorServer<Service>, Guard> {
    let service = Service { shared, transfers: Arc::new(Semaphore::new(MOST_TRANSFERS)) };
    let server = CoordinatorServer::new(service).max_decoding_message_size(LARGEST_MESSAGE);
    InterceptedService::new(server, Guard { credentials, logged: Arc::default() })
}

#[derive(Clone)]
pub(super) struct Guard {
    credentials: Credentials,
    logged: Arc<Mutex<HashMap<Refusal, Instant>>>,
}

impl Interceptor for Guard {
    fn call(&mut self, request: Request<()>) -> Result<Request<()>, Status> {
        let Err(refusal) = self.credentials.admit(request.metadata()) else { return Ok(request) };
        let mut logged = self.logged.lock().expect("no holder panics");
        if logged.get(&refusal).is_none_or(|at| at.elapsed() >= REFUSALS_APART) {
            logged.insert(refusal, Instant::now());
            warn!(address = peer(&request), cause = %refusal, "worker refused");
        }
        Err(refusal.into())
    }
}

fn peer<T>(request: &Request<T>) -> String {
    request.remote_addr().map(|address| address.to_string()).unwrap_or_default()
}

pub(super) struct Service {
    shared: Arc<Shared>,
    transfers: Arc<Semaphore>,
}

#[tonic::async_trait]
impl Coordinator for Service {
    type WorkStream = UnboundedReceiverStream<Result<ToWorker, Status>>;
    type FetchStream = Pin<Box<dyn Stream<Item = Result<Chunk, Status>> + Send>>;

    async fn work(
        &self,
        request: Request<Streaming<FromWorker>>,
    ) -> Result<Response<Self::WorkStream>, Status> {
        let (down, queue) = mpsc::unbounded_channel();
        let session = Session::new(Arc::clone(&self.shared), peer(&request), down);
        tokio::spawn(session.run(request.into_inner()));
        Ok(Response::new(queue.into()))
    }

    async fn fetch(&self, request: Request<Piece>) -> Result<Response<Self::FetchStream>, Status> {
        let blobs = match &*self.shared.stage.borrow() {
            Stage::Searching(package) => vec![package.description.clone(), package.tables.clone()],
            Stage::Planning => Vec::new(),
            // The worker is about to hear so on its other call, and must not reconnect first.
            Stage::Over => return Ok(Response::new(Box::pin(tokio_stream::pending()))),
        };
        let blob = blobs.into_iter().find(|blob| piece(blob) == *request.get_ref());
        let mut rest = blob.ok_or_else(|| Status::not_found("no such piece is offered"))?.bytes;
        let permit = Arc::clone(&self.transfers).acquire_owned().await;
        let chunks = std::iter::from_fn(move || {
            let _held_until_the_end = &permit;
            (!rest.is_empty()).then(|| Ok(Chunk { data: rest.split_to(CHUNK.min(rest.len())) }))
        });
        Ok(Response::new(Box::pin(tokio_stream::iter(chunks))))
    }
}

fn piece(blob: &Blob) -> Piece {
    Piece { length: blob.bytes.len() as u64, blake3: blob.hash.as_bytes().to_vec() }
}

pub(super) fn offer(package: &Package) -> Offer {
    let (description, tables) = (Some(piece(&package.description)), Some(piece(&package.tables)));
    Offer { description, tables, memory: package.memory as u64 }
}

//! As much of HTTP/1.1 as the page needs: one request a connection, within limits of size and time.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::report;
use crate::cli::failure::Failure;

const MAX_HEAD_BYTES: usize = 64 << 10;
const MAX_HEADERS: usize = 100;
pub const MAX_BODY_BYTES: usize = 4 << 20;
/// A request must arrive within this time, and each part of a response be taken.
const PATIENCE: Duration = Duration::from_secs(20);
/// Closing a connection with bytes unread can destroy its response, so they are read for this long.
const LINGER: Duration = Duration::from_secs(2);

/// Nothing is loaded from elsewhere, no text becomes script, and no other site can embed anything.
const SAFETY: &str = "Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; \
    img-src 'self' blob: data:; connect-src 'self' blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\n\
    Cross-Origin-Opener-Policy: same-origin\r\n\
    X-Content-Type-Options: nosniff\r\n\
    Cache-Control: no-store\r\n\
    Connection: close\r\n";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Ok = 200,
    BadRequest = 400,
    Forbidden = 403,
    NotFound = 404,
    MethodNotAllowed = 405,
    Conflict = 409,
    LengthRequired = 411,
    ContentTooLarge = 413,
    UnsupportedMediaType = 415,
    /// The request is sound, but the grammar or the question is not.
    Unprocessable = 422,
    HeadersTooLarge = 431,
}

/// Why a request gets no result.
pub struct Refusal {
    pub status: Status,
    pub diagnostics: Vec<Value>,
}

pub type Served<T = ()> = Result<T, Refusal>;

impl Refusal {
    pub fn new(status: Status, message: impl AsRef<str>) -> Self {
        Self { status, diagnostics: vec![report::placeless(message.as_ref(), None)] }
    }
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Self {
        Self { status: Status::Unprocessable, diagnostics: report::failure(&failure) }
    }
}

impl From<urform::Error> for Refusal {
    fn from(error: urform::Error) -> Self {
        Failure::from(error).into()
    }
}

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        let status = match error.kind() {
            io::ErrorKind::NotFound => Status::NotFound,
            io::ErrorKind::PermissionDenied => Status::Forbidden,
            io::ErrorKind::AlreadyExists => Status::Conflict,
            _ => Status::BadRequest,
        };
        Self::new(status, error.to_string())
    }
}

pub struct Request {
    pub method: String,
    /// Without its query.
    pub path: String,
    headers: Vec<(String, String)>,
    /// The start of the body, which came with the head.
    early: Vec<u8>,
}

impl Request {
    pub fn headers(&self, name: &str) -> impl Iterator<Item = &str> {
        self.headers.iter().filter(move |(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, value)| &**value)
    }
}

#[derive(Clone)]
pub struct Connection {
    stream: Arc<TcpStream>,
    opened: Instant,
    /// Set once the browser has hung up, which is how the page cancels a search.
    pub abandoned: Arc<AtomicBool>,
}

impl Connection {
    pub fn new(stream: TcpStream) -> Self {
        let _ = (stream.set_nodelay(true), stream.set_write_timeout(Some(PATIENCE)));
        Self { stream: Arc::new(stream), opened: Instant::now(), abandoned: Arc::default() }
    }

    /// Appends what arrives next, and fails if nothing more does before `deadline`.
    fn receive(&self, bytes: &mut Vec<u8>, deadline: Instant) -> io::Result<()> {
        let mut chunk = [0; 16 << 10];
        // A timeout of zero is an error too.
        self.stream.set_read_timeout(Some(deadline.saturating_duration_since(Instant::now())))?;
        match (&*self.stream).read(&mut chunk)? {
            0 => Err(io::ErrorKind::UnexpectedEof.into()),
            length => bytes.write_all(&chunk[..length]),
        }
    }

    /// The head of the request. Browsers open connections that they never use, and those have none.
    pub fn request(&self) -> Served<Option<Request>> {
        let mut bytes = Vec::new();
        while self.receive(&mut bytes, self.opened + PATIENCE).is_ok() {
            let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
            let mut head = httparse::Request::new(&mut headers);
            match head.parse(&bytes[..bytes.len().min(MAX_HEAD_BYTES)]) {
                Ok(httparse::Status::Complete(length)) => {
                    let header = |header: &httparse::Header<'_>| {
                        (header.name.to_owned(), String::from_utf8_lossy(header.value).into_owned())
                    };
                    return Ok(Some(Request {
                        method: head.method.unwrap_or_default().to_owned(),
                        path: head
                            .path
                            .and_then(|path| path.split('?').next())
                            .unwrap_or_default()
                            .to_owned(),
                        headers: head.headers.iter().map(header).collect(),
                        early: bytes[length..].to_vec(),
                    }));
                }
                Ok(httparse::Status::Partial) if bytes.len() < MAX_HEAD_BYTES => {}
                Ok(httparse::Status::Partial) | Err(httparse::Error::TooManyHeaders) => {
                    let limit = format!("{MAX_HEADERS} headers and {} KiB", MAX_HEAD_BYTES >> 10);
                    let message = format!("the request's head is beyond the limit of {limit}");
                    return Err(Refusal::new(Status::HeadersTooLarge, message));
                }
                Err(error) => return Err(Refusal::new(Status::BadRequest, error.to_string())),
            }
        }
        Ok(None)
    }

    /// Reads a body of the length that the guard has allowed, and then watches for the browser to hang up.
    pub fn body(&self, request: Request, length: usize) -> io::Result<Vec<u8>> {
        if request.headers("Expect").any(|value| value.eq_ignore_ascii_case("100-continue")) {
            self.write(b"HTTP/1.1 100 Continue\r\n\r\n");
        }
        let mut body = request.early;
        while body.len() < length {
            self.receive(&mut body, self.opened + PATIENCE)?;
        }
        body.truncate(length);
        self.stream.set_read_timeout(None)?;
        let watched = self.clone();
        std::thread::Builder::new().spawn(move || {
            let _ = io::copy(&mut (&*watched.stream).take(MAX_BODY_BYTES as u64), &mut io::sink());
            watched.abandoned.store(true, Ordering::Relaxed);
        })?;
        Ok(body)
    }

    pub fn is_abandoned(&self) -> bool {
        self.abandoned.load(Ordering::Relaxed)
    }

    fn write(&self, bytes: &[u8]) {
        if (&*self.stream).write_all(bytes).is_err() {
            self.abandoned.store(true, Ordering::Relaxed);
        }
    }

    /// Begins a response. Without a length, it ends when the connection does.
    pub fn head(&self, status: Status, media_type: &str, length: Option<usize>) {
        let reason = if status == Status::Ok { "OK" } else { "Refused" };
        let length = length.map(|length| format!("Content-Length: {length}\r\n")).unwrap_or_default();
        let code = status as u16;
        self.write(
            format!("HTTP/1.1 {code} {reason}\r\nContent-Type: {media_type}\r\n{length}{SAFETY}\r\n")
                .as_bytes(),
        );
    }

    pub fn respond(&self, status: Status, media_type: &str, body: &[u8]) {
        self.head(status, media_type, Some(body.len()));
        self.write(body);
    }

    pub fn json(&self, status: Status, value: &Value) {
        self.respond(status, "application/json", value.to_string().as_bytes());
    }

    /// One line of a streamed response.
    pub fn event(&self, value: &Value) {
        self.write(format!("{value}\n").as_bytes());
    }

    pub fn refuse(&self, refusal: Refusal) {
        self.json(refusal.status, &json!({ "diagnostics": refusal.diagnostics }));
        let _ = self.stream.shutdown(Shutdown::Write);
        let deadline = Instant::now() + LINGER;
        while self.receive(&mut Vec::new(), deadline).is_ok() {}
    }

    /// Also ends the thread that watches it.
    pub fn close(&self) {
        let _ = self.stream.shutdown(Shutdown::Both);
    }
}

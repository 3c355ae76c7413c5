//! Which requests are heard at all: those of the workbench's own page, and of programs on this machine.

use super::http::{MAX_BODY_BYTES, Refusal, Request, Served, Status};

/// Returns the length of the request's body.
pub fn admit(request: &Request, port: u16) -> Served<usize> {
    let forbidden = |message| Err(Refusal::new(Status::Forbidden, message));
    // Another name that resolves to loopback would make another site's pages our origin.
    let hosts: Vec<_> = request.headers("Host").collect();
    let Some(host) = hosts.first().filter(|host| hosts.len() == 1 && is_own(host, port)) else {
        return forbidden(format!("the workbench answers only at 127.0.0.1:{port} and localhost:{port}"));
    };
    // A link from elsewhere may open the page, which reveals nothing to the site that it is on.
    let is_visit = request.method == "GET"
        && request.path == "/"
        && request.headers("Sec-Fetch-Dest").all(|kind| kind == "document");
    let is_foreign = request.headers("Origin").any(|origin| origin.strip_prefix("http://") != Some(host))
        || (!is_visit
            && request.headers("Sec-Fetch-Site").any(|site| site != "same-origin" && site != "none"));
    if is_foreign {
        return forbidden("the workbench answers only its own page".to_owned());
    }

    let lengths: Vec<_> = request.headers("Content-Length").collect();
    let length = match lengths[..] {
        _ if request.headers("Transfer-Encoding").next().is_some() => None,
        [] => Some(0),
        // Digits that do not parse are too many.
        [digits] if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) => {
            Some(digits.parse().unwrap_or(usize::MAX))
        }
        _ => None,
    };
    let length =
        length.ok_or_else(|| Refusal::new(Status::LengthRequired, "a request must state its length"))?;
    if length > MAX_BODY_BYTES {
        let message = format!("the request is larger than the limit of {} MiB", MAX_BODY_BYTES >> 20);
        return Err(Refusal::new(Status::ContentTooLarge, message));
    }
    // No form can send this type, and no other site's script can without asking first.
    let is_json = |value: &str| value.split(';').next().is_some_and(|name| name.trim() == "application/json");
    if request.method == "POST" && !request.headers("Content-Type").next().is_some_and(is_json) {
        return Err(Refusal::new(Status::UnsupportedMediaType, "a request must be `application/json`"));
    }
    Ok(length)
}

fn is_own(host: &str, port: u16) -> bool {
    let (name, stated) = host.rsplit_once(':').unwrap_or((host, "80"));
    (name == "127.0.0.1" || name.eq_ignore_ascii_case("localhost")) && stated == port.to_string()
}

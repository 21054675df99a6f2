//! The server's error type, an RFC 9457 problem. The library's errors get their HTTP status here.

use std::fmt::Display;
use std::sync::Arc;
use std::time::Duration;

use axum::response::{IntoResponse, Response};
use http::StatusCode;
use http::header::{CACHE_CONTROL, CONTENT_TYPE, HeaderValue, RETRY_AFTER, VARY, WWW_AUTHENTICATE};
use serde::Serialize;

use crate::history::CiteError;
use crate::proof::ExplainError;
use crate::publish::PublishError;
use crate::query::QueryError;
use crate::rdf::ReadError;
use crate::store::{StoreError, StoreErrorKind};
use crate::write::{CommitError, PermissionError};

#[derive(Debug, Serialize)]
pub struct Problem {
    r#type: &'static str,
    title: &'static str,
    status: u16,
    detail: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    column: Option<u64>,
    #[serde(skip)]
    prompts_for_password: bool,
    #[serde(skip)]
    retry_after: Option<Duration>,
}

impl Problem {
    pub fn new(status: StatusCode, detail: impl Display) -> Self {
        let title = status.canonical_reason().unwrap_or_default();
        Self {
            r#type: "about:blank",
            title,
            status: status.as_u16(),
            detail: detail.to_string(),
            line: None,
            column: None,
            prompts_for_password: false,
            retry_after: (status == StatusCode::SERVICE_UNAVAILABLE).then_some(Duration::from_secs(1)),
        }
    }

    pub fn bad_request(detail: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, detail)
    }

    pub fn not_found(detail: impl Display) -> Self {
        Self::new(StatusCode::NOT_FOUND, detail)
    }

    /// The cause goes to the log, and not to the client.
    pub fn internal(cause: impl Display) -> Self {
        tracing::error!("{cause}");
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "the server failed; its log has the cause")
    }

    /// An external store's address and its error messages go only to the log.
    fn of_store(kind: StoreErrorKind, cause: impl Display) -> Self {
        let logged = |status, detail: &dyn Display| {
            tracing::error!("{cause}");
            Self::new(status, detail)
        };
        match kind {
            StoreErrorKind::NotFound => Self::not_found(cause),
            StoreErrorKind::Cycle => Self::new(StatusCode::UNPROCESSABLE_ENTITY, cause),
            StoreErrorKind::Unsupported => Self::new(StatusCode::NOT_IMPLEMENTED, cause),
            StoreErrorKind::Full => logged(StatusCode::INSUFFICIENT_STORAGE, &cause),
            StoreErrorKind::Busy => logged(StatusCode::SERVICE_UNAVAILABLE, &cause),
            StoreErrorKind::Unavailable => logged(
                StatusCode::SERVICE_UNAVAILABLE,
                &"the external store cannot be reached; try again shortly",
            ),
            StoreErrorKind::Refused => logged(
                StatusCode::BAD_GATEWAY,
                &"the external store refused a request; the server's log has the cause",
            ),
            StoreErrorKind::Broken => Self::internal(cause),
        }
    }

    /// Makes a browser ask its user for a password.
    pub fn with_password_prompt(self) -> Self {
        Self { prompts_for_password: true, ..self }
    }

    pub fn with_retry_after(self, wait: Duration) -> Self {
        Self { retry_after: Some(wait), ..self }
    }

    pub fn status(&self) -> StatusCode {
        StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
    }

    pub fn title(&self) -> &'static str {
        self.title
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = self.status();
        let json = serde_json::to_string_pretty(&self).unwrap_or_default() + "\n";
        let fixed_headers =
            [(CONTENT_TYPE, "application/problem+json"), (VARY, "Accept"), (CACHE_CONTROL, "no-cache")];
        let mut response = (status, fixed_headers, json).into_response();
        let headers = response.headers_mut();
        if status == StatusCode::UNAUTHORIZED {
            headers.insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        if let Some(wait) = self.retry_after {
            let seconds = wait.as_secs_f64().ceil() as u64;
            headers.insert(RETRY_AFTER, seconds.into());
        }
        if self.prompts_for_password {
            headers.append(WWW_AUTHENTICATE, HeaderValue::from_static("Basic realm=\"history\""));
        }
        // The pipeline finds it there, and gives browsers a page in place of the JSON.
        response.extensions_mut().insert(Arc::new(self));
        response
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        Self::of_store(error.kind(), error)
    }
}

impl From<ExplainError> for Problem {
    fn from(error: ExplainError) -> Self {
        match error {
            ExplainError::NotFound(reason) => Self::not_found(reason),
            ExplainError::Store(error) => error.into(),
        }
    }
}

impl From<ReadError> for Problem {
    fn from(error: ReadError) -> Self {
        if error.is_too_large() {
            return Self::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                format!("{error}; send it in parts, or raise --max-body"),
            );
        }
        let position = error.position();
        Self {
            line: position.map(|position| position.line),
            column: position.map(|position| position.column),
            ..Self::bad_request(error)
        }
    }
}

impl From<PermissionError> for Problem {
    fn from(error: PermissionError) -> Self {
        match error {
            PermissionError::Store(error) => error.into(),
            _ => Self::new(StatusCode::FORBIDDEN, error),
        }
    }
}

impl From<CommitError> for Problem {
    fn from(error: CommitError) -> Self {
        QueryError::from(error).into()
    }
}

impl From<PublishError> for Problem {
    fn from(error: PublishError) -> Self {
        let status = match error {
            PublishError::Invalid(_) => StatusCode::UNPROCESSABLE_ENTITY,
            PublishError::Permission(error) => return error.into(),
            PublishError::Commit(error) => return error.into(),
            PublishError::Conflict(_) => StatusCode::CONFLICT,
            PublishError::Store(error) => return error.into(),
        };
        Self::new(status, error)
    }
}

impl From<QueryError> for Problem {
    fn from(failure: QueryError) -> Self {
        let status = match failure {
            QueryError::Syntax { line, column, .. } => {
                return Self { line: Some(line), column: Some(column), ..Self::bad_request(failure) };
            }
            QueryError::Invalid(_) | QueryError::Nesting(_) => StatusCode::BAD_REQUEST,
            QueryError::Size(_) => StatusCode::PAYLOAD_TOO_LARGE,
            // Not 503, which tells a client to send the same query again.
            QueryError::Time(_)
            | QueryError::Memory(_)
            | QueryError::ResultSize(_)
            | QueryError::Predicted { .. }
            | QueryError::Reasoning(_)
            | QueryError::Unsupported(_) => StatusCode::UNPROCESSABLE_ENTITY,
            QueryError::Inconsistent(_) => StatusCode::CONFLICT,
            QueryError::Busy(_) => StatusCode::SERVICE_UNAVAILABLE,
            QueryError::NotAcceptable(_) => StatusCode::NOT_ACCEPTABLE,
            QueryError::Forbidden(_) => StatusCode::FORBIDDEN,
            QueryError::Outdated => StatusCode::PRECONDITION_FAILED,
            QueryError::Remote(_) | QueryError::BlankNode => StatusCode::BAD_GATEWAY,
            QueryError::Store(trouble, cause) => return Self::of_store(trouble, cause),
            QueryError::Internal(_) => return Self::internal(failure),
        };
        Self::new(status, failure)
    }
}

impl From<CiteError> for Problem {
    fn from(error: CiteError) -> Self {
        match error {
            CiteError::Unknown(_) => Self::not_found(error),
            CiteError::TooLarge => Self::new(StatusCode::UNPROCESSABLE_ENTITY, error),
            CiteError::Store(error) => error.into(),
        }
    }
}

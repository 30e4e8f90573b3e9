//! One event, who took part in it, and its line of text.

use std::fmt::{self, Display, Formatter};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use crate::error::Instance;
use crate::site::{Place, Site};

/// A thread, an actor or a mailbox. It gets its name when the instant of its start has ended.
pub(crate) struct Who {
    name: OnceLock<String>,
    kind: Kind,
    pub(super) site: &'static Site,
}

enum Kind {
    /// The first thread, or Rust.
    Root,
    ActorOrMailbox,
    /// With the actor that it descends from.
    Thread(Option<Arc<Who>>),
}

impl Who {
    pub(crate) fn named(name: &str) -> Arc<Self> {
        Arc::new(Self { name: name.to_owned().into(), kind: Kind::Root, site: &Site::NONE })
    }

    pub(crate) fn actor_or_mailbox(site: &'static Site) -> Arc<Self> {
        Arc::new(Self { name: OnceLock::new(), kind: Kind::ActorOrMailbox, site })
    }

    pub(crate) fn thread(site: &'static Site, starter: &Arc<Self>) -> Arc<Self> {
        let actor = match &starter.kind {
            Kind::Root => None,
            Kind::ActorOrMailbox => Some(Arc::clone(starter)),
            Kind::Thread(actor) => actor.clone(),
        };
        Arc::new(Self { name: OnceLock::new(), kind: Kind::Thread(actor), site })
    }

    pub(crate) fn is_thread(&self) -> bool {
        matches!(self.kind, Kind::Thread(_))
    }

    /// A thread is named by `number`, and an actor by `instance`.
    pub(crate) fn give_name(&self, instance: Option<Instance>, number: u64) {
        self.name.get_or_init(|| match (&self.kind, instance) {
            (Kind::Thread(None), _) => format!("thread {number}"),
            (Kind::Thread(Some(actor)), _) => format!("thread {number} of {actor}"),
            (Kind::Root | Kind::ActorOrMailbox, Some(instance)) => instance.to_string(),
            (Kind::Root | Kind::ActorOrMailbox, None) => self.site.name.to_owned(),
        });
    }

    /// The actor that a thread works for, or else itself.
    pub(super) fn principal(&self) -> &Self {
        if let Kind::Thread(Some(actor)) = &self.kind { actor } else { self }
    }
}

impl Display for Who {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(self.name.get().map_or(self.site.name, String::as_str))
    }
}

#[derive(Clone)]
pub(crate) struct Event {
    pub(crate) instant: u64,
    pub(crate) time: Duration,
    pub(crate) real_time: Duration,
    pub(crate) who: Arc<Who>,
    pub(crate) happening: Happening,
    pub(crate) site: Option<&'static Site>,
}

#[derive(Clone)]
pub(crate) enum Happening {
    Start(Arc<Who>),
    End,
    Failure(String),
    Restart,
    Message(Arc<Who>, String),
    /// The caller may have gone.
    Reply(Option<Arc<Who>>, String),
    TimeOut,
    Cancellation,
}

/// The real time for which a thread kept an instant open.
#[derive(Clone)]
pub(crate) struct Span {
    pub(crate) who: Arc<Who>,
    pub(crate) instant: u64,
    pub(crate) from: Duration,
    pub(crate) to: Duration,
}

impl Display for Happening {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Start(child) => write!(f, "starts {child}"),
            Self::End => f.write_str("ends"),
            Self::Failure(error) => write!(f, "fails: {}", OneLine(error)),
            Self::Restart => f.write_str("restarts"),
            Self::Message(to, text) => write!(f, "-> {to}: {}", OneLine(text)),
            Self::Reply(Some(to), text) => write!(f, "replies to {to}: {}", OneLine(text)),
            Self::Reply(None, text) => write!(f, "replies to a caller that has gone: {}", OneLine(text)),
            Self::TimeOut => f.write_str("times out"),
            Self::Cancellation => f.write_str("has a scope cancelled"),
        }
    }
}

impl Display for Event {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "[{} {:?}] {} {}", self.instant, self.time, self.who, self.happening)?;
        self.site.map_or(Ok(()), |site| write!(f, " ({})", Place::of(site)))
    }
}

/// Text of the user's, with its control characters written as escapes.
pub(super) struct OneLine<'a>(pub(super) &'a str);

impl Display for OneLine<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|it| if it.is_control() { it.escape_default().fmt(f) } else { it.fmt(f) })
    }
}

//! The product as its users see it: the command and the public library. One binary keeps the build short.

mod agreement;
mod archives;
mod authority;
mod campaign;
mod capacity;
mod check;
mod common;
mod errors;
mod generated;
mod monitors;
mod reach;
mod traces;
mod workers;

//! Answers one request of the playground's page. The worker makes a new instance for each, so that a panic or an
//! overflow leaves nothing behind. `web/protocol.ts` has the types of requests and answers.

mod answer;
mod request;
mod worker;

use worker::Channel;

fn main() {
    std::panic::set_hook(Box::new(|panic| Channel::Fault.send(panic.to_string().as_bytes())));
    match request::Request::parse(&worker::request()) {
        Ok(request) => Channel::Answer.send(answer::to(&request).to_string().as_bytes()),
        Err(complaint) => Channel::Fault.send(complaint.as_bytes()),
    }
}

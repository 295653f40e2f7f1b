//! Runs the files or the tiles of a job side by side, each on its share of the threads.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;

use crate::{Error, ErrorKind, Progress, Result};

pub(super) enum Event {
    Step(usize, Progress),
    Done(usize),
}

/// What is done for one item, given how many lanes share the memory.
type Work<'a> = &'a (dyn Fn(usize, usize, &mut dyn FnMut(Progress)) -> Result<()> + Sync);

/// An item that lacks memory beside others is done again alone. After any other failure no more are begun, and the
/// error is that of the first item. `tell` is called on this thread.
pub(super) fn run(items: &[usize], most_lanes: usize, work: Work, tell: &mut dyn FnMut(Event)) -> Result<()> {
    let threads = rayon::current_num_threads();
    let lanes = most_lanes.min(threads).min(items.len());
    if lanes <= 1 {
        return items.iter().try_for_each(|&item| {
            work(item, 1, &mut |step| tell(Event::Step(item, step))).map(|()| tell(Event::Done(item)))
        });
    }
    // In a shared pool, a thread that waits within one item would take up the whole of another.
    let pool = |lane: usize| rayon::ThreadPoolBuilder::new().num_threads((threads + lane) / lanes).build();
    let pools = (0..lanes).map(pool).collect::<std::result::Result<Vec<_>, _>>().map_err(|error| {
        Error::new(ErrorKind::Memory, format!("cannot start a thread: {error}"), "give fewer [[threads]]")
    })?;
    let (next, (sender, events)) = (&AtomicUsize::new(0), mpsc::channel());
    let lane = |sender: mpsc::Sender<std::result::Result<Event, (usize, Error)>>| {
        while let Some(&item) = items.get(next.fetch_add(1, Relaxed)) {
            let outcome = work(item, lanes, &mut |step| drop(sender.send(Ok(Event::Step(item, step)))));
            if outcome.as_ref().is_err_and(|error| error.kind() != ErrorKind::Memory) {
                next.store(items.len(), Relaxed);
            }
            sender.send(outcome.map(|()| Event::Done(item)).map_err(|error| (item, error))).ok();
        }
    };
    let mut failures: Vec<(usize, Error)> = std::thread::scope(|scope| {
        for (pool, sender) in pools.iter().zip(std::iter::repeat_n(sender, lanes)) {
            scope.spawn(move || pool.install(|| lane(sender)));
        }
        events.into_iter().filter_map(|event| event.map(&mut *tell).err()).collect()
    });
    failures.sort_by_key(|&(item, _)| item);
    let (cramped, others): (Vec<_>, Vec<_>) =
        failures.into_iter().partition(|(_, error)| error.kind() == ErrorKind::Memory);
    match others.into_iter().next() {
        Some((_, error)) => Err(error),
        None => run(&cramped.into_iter().map(|(item, _)| item).collect::<Vec<_>>(), 1, work, tell),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_item_that_lacks_memory_is_done_alone_and_another_failure_ends_all() {
        let outcome = |broken: Option<usize>| {
            let work = |item: usize, lanes: usize, _: &mut dyn FnMut(Progress)| match item {
                3 if lanes > 1 => Err(Error::new(ErrorKind::Memory, "", "")),
                _ if Some(item) == broken => Err(Error::points("", "")),
                _ => Ok(()),
            };
            let (mut done, pool) =
                (Vec::new(), rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap());
            let mut tell = |event| done.extend(if let Event::Done(item) = event { Some(item) } else { None });
            pool.install(|| run(&[0, 1, 2, 3, 4, 5], 2, &work, &mut tell)).map(|()| done)
        };
        let done = outcome(None).unwrap();
        assert_eq!((done.len(), done[5]), (6, 3));
        assert_eq!(outcome(Some(4)).unwrap_err().kind(), ErrorKind::Points);
    }
}

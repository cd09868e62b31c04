//! Puts the starts into the graph, and checks on the way that the symmetry keeps the set of them.

use parking_lot::Mutex;

use super::Halt;
use super::graph::{OUTSIDE, shard_of};
use super::job::Job;
use super::plan::Refutation;
use super::pool::{Pool, Worker};
use super::spool::Stay;
use super::starts::Starts;

impl Job<'_> {
    /// Sends each start that is the least of its images to its shard.
    pub(super) fn send_starts(&self, starts: &Starts<'_>, pool: &mut Pool) -> Result<(), Halt> {
        let mut listing = starts.listing();
        let heading = self.heading(OUTSIDE);
        let coder = &self.coder;
        for _ in 0..self.graph.counts.lock().shares {
            listing.next_share()?;
        }
        let listing = Mutex::new(listing);
        pool.until_done(
            self,
            usize::MAX,
            |Worker {
                 bulk,
                 post,
                 folded,
                 sheet,
             }| {
                let Some(share) = listing.lock().next_share()? else {
                    return Ok(false);
                };
                let keys = starts.in_share(&share, sheet);
                let mut images = Vec::new();
                let mut weight = 0;
                for key in keys.chunks_exact(coder.key_words) {
                    coder.fold(key, folded);
                    if folded.is_least() {
                        let bag = post.bag(
                            shard_of(self.layer_of(folded.measure), folded.least()),
                            &heading,
                        );
                        bag.push(0);
                        bag.extend(bytemuck::cast_slice::<_, u32>(folded.least()));
                        coder.decode(&folded.codes, &mut images);
                        weight += u64::from(folded.images());
                    }
                }
                if starts.among(&images, sheet) != images {
                    let mut orbits = images.chunks_exact(coder.key_words * coder.images);
                    let broken = orbits.find(|orbit| starts.among(orbit, sheet) != *orbit);
                    return Err(
                        Refutation::Start(broken.map(|orbit| bulk.layout().unpack(orbit))).into(),
                    );
                }
                post.send(
                    &self.graph.inboxes,
                    self.stride(),
                    |_| Stay::Brief,
                    self.disk,
                )?;
                let counts = &mut *self.graph.counts.lock();
                counts.shares += 1;
                counts.starts += (keys.len() / coder.key_words) as u64;
                counts.start_images += weight;
                Ok(true)
            },
        )?;
        // The images of those that were sent are starts. If they are as many, they are all of them.
        let counts = *self.graph.counts.lock();
        if counts.starts == counts.start_images {
            Ok(())
        } else {
            Err(Refutation::Start(None).into())
        }
    }
}

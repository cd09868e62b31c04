//! Lists of words that stay in memory while there is room, and otherwise go to one work file.

use std::fs::File;
use std::io;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::base::files::{read_at, write_at};

/// The words of a whole chunk, and of a slot in the file.
const CHUNK: usize = 8 << 10;
const SLOT_BYTES: u64 = 4 * CHUNK as u64;

/// How soon a spool will be read, and so how much of the room it may take.
#[derive(Clone, Copy, Debug)]
pub enum Stay {
    Brief,
    Long,
}

pub struct Disk {
    file: File,
    slots: Mutex<Slots>,
    /// The bytes of all spools that are in memory, and the most that there should be.
    resident: AtomicUsize,
    room: AtomicUsize,
    /// For tests: the disk is full past so many slots.
    pub most_slots: u32,
}

#[derive(Default)]
struct Slots {
    count: u32,
    free: Vec<u32>,
    /// The last checkpoint still names these, so they must keep what they hold until the next.
    retired: Vec<u32>,
    /// One more than the checkpoints made by this process.
    era: u32,
}

#[derive(Debug, Serialize, Deserialize)]
enum Content {
    Stored {
        slot: u32,
        checksum: u32,
        #[serde(skip)]
        era: u32,
    },
    Resident(Box<[u32]>),
}

#[derive(Debug, Serialize, Deserialize)]
struct Chunk {
    /// The words up to its own end.
    end: usize,
    content: Content,
}

/// Its memory and its slots are given back only by `clear`.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Spool {
    chunks: Vec<Chunk>,
    tail: Vec<u32>,
}

impl Disk {
    pub fn new(file: File, room: usize) -> Self {
        let slots = Slots {
            era: 1,
            ..Slots::default()
        }
        .into();
        Self {
            file,
            slots,
            resident: 0.into(),
            room: room.into(),
            most_slots: u32::MAX,
        }
    }

    /// Takes over the slots that a checkpoint's spools name. Says whether they all hold what they should.
    pub fn adopt(&self, spools: &[&mut Spool]) -> bool {
        let mut used = Vec::new();
        let mut words = Vec::new();
        let is_whole = spools.iter().all(|spool| {
            spool.chunks.iter().enumerate().all(|(number, chunk)| {
                crate::base::resources::poll_limits(CHUNK / 16);
                let Content::Stored { slot, checksum, .. } = chunk.content else {
                    return false;
                };
                used.push(slot);
                spool
                    .chunk(number, self, &mut words)
                    .is_ok_and(|words| checksum_of(words) == checksum)
            })
        });
        used.sort_unstable();
        let mut slots = self.slots.lock();
        let count = used.last().filter(|_| is_whole).map_or(0, |last| last + 1);
        slots.count = count;
        slots.free = (0..count)
            .rev()
            .filter(|slot| used.binary_search(slot).is_err())
            .collect();
        is_whole
    }

    /// Whether the tails alone take so much more than the room that all spools should be stored.
    pub fn is_crowded(&self) -> bool {
        self.resident.load(Relaxed) > self.room.load(Relaxed) / 2 * 3
    }

    pub fn set_room(&self, bytes: usize) {
        self.room.store(bytes, Relaxed);
    }

    /// The most that the file has held.
    pub fn bytes(&self) -> u64 {
        u64::from(self.slots.lock().count) * SLOT_BYTES
    }

    /// What the file system has left, where that can be told.
    pub fn free_bytes(&self) -> Option<u64> {
        #[cfg(unix)]
        return rustix::fs::fstatvfs(&self.file)
            .ok()
            .map(|system| system.f_bavail.saturating_mul(system.f_frsize));
        #[cfg(not(unix))]
        None
    }

    /// That, and the slots of the file that are free.
    pub fn room_on_disk(&self) -> Option<u64> {
        Some(self.free_bytes()? + self.slots.lock().free.len() as u64 * SLOT_BYTES)
    }

    pub fn sync(&self) -> io::Result<()> {
        self.file.sync_data()
    }

    /// Hears that a new checkpoint has replaced the last.
    pub fn start_era(&self) {
        let slots = &mut *self.slots.lock();
        slots.free.append(&mut slots.retired);
        slots.era += 1;
    }

    fn store(&self, words: &[u32]) -> io::Result<Content> {
        let mut slots = self.slots.lock();
        let slot = slots.free.pop().unwrap_or(slots.count);
        let era = slots.era;
        slots.count = slots.count.max(slot + 1);
        drop(slots);
        if slot >= self.most_slots {
            return Err(io::ErrorKind::StorageFull.into());
        }
        write_at(
            &self.file,
            bytemuck::cast_slice(words),
            u64::from(slot) * SLOT_BYTES,
        )?;
        Ok(Content::Stored {
            slot,
            checksum: checksum_of(words),
            era,
        })
    }

    fn load(&self, slot: u32, skipped: usize, words: &mut [u32]) -> io::Result<()> {
        read_at(
            &self.file,
            bytemuck::cast_slice_mut(words),
            u64::from(slot) * SLOT_BYTES + 4 * skipped as u64,
        )
    }

    fn release(&self, content: Content) {
        match content {
            Content::Resident(words) => self.count(words.len(), 0),
            Content::Stored { slot, era, .. } => {
                let mut slots = self.slots.lock();
                if era == slots.era {
                    slots.free.push(slot)
                } else {
                    slots.retired.push(slot)
                }
            }
        }
    }

    /// Hears that what took `before` words of memory now takes `after`.
    fn count(&self, before: usize, after: usize) {
        if before != after {
            self.resident
                .fetch_add((4 * after).wrapping_sub(4 * before), Relaxed);
        }
    }

    fn has_room(&self, stay: Stay) -> bool {
        self.resident.load(Relaxed)
            < self.room.load(Relaxed) / if matches!(stay, Stay::Brief) { 1 } else { 2 }
    }
}

fn checksum_of(words: &[u32]) -> u32 {
    crc32fast::hash(bytemuck::cast_slice(words))
}

impl Spool {
    fn sealed(&self) -> usize {
        self.chunks.last().map_or(0, |chunk| chunk.end)
    }

    pub fn len(&self) -> usize {
        self.sealed() + self.tail.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Adds records of `stride` words. None is split between two chunks.
    pub fn append(
        &mut self,
        mut words: &[u32],
        stride: usize,
        stay: Stay,
        disk: &Disk,
    ) -> io::Result<()> {
        let whole = CHUNK / stride * stride;
        while !words.is_empty() {
            let (part, before);
            (part, words) = words.split_at(words.len().min(whole.saturating_sub(self.tail.len())));
            before = self.tail.capacity();
            if self.tail.len() + part.len() > before {
                let wanted = (2 * before).clamp(self.tail.len() + part.len(), whole);
                self.tail.reserve_exact(wanted - self.tail.len());
            }
            self.tail.extend_from_slice(part);
            disk.count(before, self.tail.capacity());
            if self.tail.len() >= whole {
                self.seal(disk.has_room(stay), disk)?;
            }
        }
        Ok(())
    }

    fn seal(&mut self, stays: bool, disk: &Disk) -> io::Result<()> {
        let end = self.len();
        let tail = std::mem::take(&mut self.tail);
        disk.count(tail.capacity(), if stays { tail.len() } else { 0 });
        if !tail.is_empty() {
            let content = if stays {
                Content::Resident(tail.into())
            } else {
                disk.store(&tail)?
            };
            self.chunks.push(Chunk { end, content });
        }
        Ok(())
    }

    /// Says that nothing more will be added for a while, so that its tail need not wait in memory.
    pub fn rest(&mut self, disk: &Disk) -> io::Result<()> {
        self.seal(disk.has_room(Stay::Long), disk)
    }

    /// Puts it all on disk.
    pub fn store(&mut self, disk: &Disk) -> io::Result<()> {
        for chunk in &mut self.chunks {
            if let Content::Resident(words) = &chunk.content {
                let stored = disk.store(words)?;
                disk.release(std::mem::replace(&mut chunk.content, stored));
            }
        }
        self.seal(false, disk)
    }

    pub fn clear(&mut self, disk: &Disk) {
        let Self { chunks, tail } = std::mem::take(self);
        disk.count(tail.capacity(), 0);
        for chunk in chunks {
            disk.release(chunk.content);
        }
    }

    fn start_of(&self, chunk: usize) -> usize {
        chunk
            .checked_sub(1)
            .map_or(0, |previous| self.chunks[previous].end)
    }

    fn chunk<'a>(
        &'a self,
        number: usize,
        disk: &Disk,
        spare: &'a mut Vec<u32>,
    ) -> io::Result<&'a [u32]> {
        match &self.chunks[number] {
            Chunk {
                content: Content::Resident(words),
                ..
            } => Ok(words),
            &Chunk {
                content: Content::Stored { slot, .. },
                end,
            } => {
                spare.resize(end.saturating_sub(self.start_of(number)).min(CHUNK), 0);
                disk.load(slot, 0, spare).map(|()| &spare[..])
            }
        }
    }

    /// Visits all its words in order, some whole records at a time.
    pub fn scan(
        &self,
        disk: &Disk,
        mut visit: impl FnMut(&[u32]) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut spare = Vec::new();
        for number in 0..=self.chunks.len() {
            visit(if number < self.chunks.len() {
                self.chunk(number, disk, &mut spare)?
            } else {
                &self.tail
            })?;
        }
        Ok(())
    }

    /// Fills `words` with its own from `start` on.
    pub fn read(&self, mut start: usize, mut words: &mut [u32], disk: &Disk) -> io::Result<()> {
        let mut number = self.chunks.partition_point(|chunk| chunk.end <= start);
        while !words.is_empty() {
            let (chunk, skipped, part);
            chunk = self.chunks.get(number);
            skipped = start - self.start_of(number);
            (part, words) = words.split_at_mut(
                chunk
                    .map_or(usize::MAX, |chunk| chunk.end - start)
                    .min(words.len()),
            );
            match chunk.map(|chunk| &chunk.content) {
                Some(&Content::Stored { slot, .. }) => disk.load(slot, skipped, part)?,
                Some(Content::Resident(own)) => part.copy_from_slice(&own[skipped..][..part.len()]),
                None => part.copy_from_slice(&self.tail[skipped..][..part.len()]),
            }
            start += part.len();
            number += 1;
        }
        Ok(())
    }

    /// All its words, as numbers of either width.
    pub fn to_vec<T: bytemuck::Pod>(&self, disk: &Disk) -> io::Result<Vec<T>> {
        let mut all = vec![T::zeroed(); 4 * self.len() / size_of::<T>()];
        self.read(0, bytemuck::cast_slice_mut(&mut all), disk)
            .map(|()| all)
    }
}

//! A counting sort, kept as an index.

/// Items grouped by a small key, each group in the order given.
pub(crate) struct Groups<T> {
    starts: Vec<u32>,
    sorted: Vec<T>,
}

impl<T: Copy + Default> Groups<T> {
    pub fn new(keys: usize, items: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0u32; keys + 2];
        items.clone().for_each(|(key, _)| starts[key + 2] += 1);
        (2..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
        let mut sorted = vec![T::default(); starts[keys + 1] as usize];
        for (key, item) in items {
            sorted[starts[key + 1] as usize] = item;
            starts[key + 1] += 1;
        }
        Self { starts, sorted }
    }

    #[inline]
    pub fn get(&self, key: usize) -> &[T] {
        match self.starts.get(key..key + 2) {
            Some(&[start, end]) => &self.sorted[start as usize..end as usize],
            _ => &[],
        }
    }
}

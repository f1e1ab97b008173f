//! Plain structs that Rust and WGSL both read. The shader's declaration and its loader are
//! written from the Rust struct, so the two layouts cannot drift apart.

/// A type that both languages have: a number, a short vector, or a record of such fields.
pub(crate) trait Record: bytemuck::Pod {
    const WGSL: &'static str;
    const MEMBERS: &'static [Member] = &[];
    const WHOLE: Member = Member {
        name: "value",
        kind: Self::WGSL,
        word: 0,
        words: size_of::<Self>() / 4,
        members: Self::MEMBERS,
    };

    /// The WGSL struct, after those that it holds.
    fn declaration() -> String {
        Self::WHOLE.declaration()
    }

    /// `fn function(index)`, which reads the record whose word `w` is `pool[start + w * stride]`.
    fn loader(function: &str, pool: &str, start: &str, stride: &str) -> String {
        let value = Self::WHOLE.load(0, &|word| format!("{pool}[at + {word}u * {stride}]"));
        format!(
            "fn {function}(index: u32) -> {} {{ let at = {start}; return {value}; }}\n",
            Self::WGSL
        )
    }

    /// The converse of [`Record::loader`].
    fn storer(function: &str, pool: &str, start: &str, stride: &str) -> String {
        let store =
            |(word, part)| format!("{pool}[at + {word}u * {stride}] = bitcast<u32>({part}); ");
        let body: String = Self::WHOLE.parts().iter().enumerate().map(store).collect();
        format!("fn {function}(index: u32, value: {}) {{ let at = {start}; {body}}}\n", Self::WGSL)
    }
}

macro_rules! plain_records {
    ($($kind:ty => $wgsl:literal),*) => { $(impl Record for $kind { const WGSL: &'static str = $wgsl; })* };
}
plain_records!(u32 => "u32", f32 => "f32", [f32; 2] => "vec2f", [f32; 3] => "vec3f", [f32; 4] => "vec4f");

/// A field of a record, which starts at `word` within it.
pub(crate) struct Member {
    pub name: &'static str,
    pub kind: &'static str,
    pub word: usize,
    pub words: usize,
    pub members: &'static [Member],
}

impl Member {
    fn declaration(&self) -> String {
        if self.members.is_empty() {
            return String::new();
        }
        let fields =
            Vec::from_iter(self.members.iter().map(|one| format!("{}: {}", one.name, one.kind)));
        let inner: String = self.members.iter().map(Self::declaration).collect();
        format!("{inner}struct {} {{ {} }}\n", self.kind, fields.join(", "))
    }

    /// The expression that builds it, in a record that starts at the word `first`.
    fn load(&self, first: usize, word: &dyn Fn(usize) -> String) -> String {
        let (kind, first) = (self.kind, first + self.word);
        let joined = |parts: &mut dyn Iterator<Item = String>| Vec::from_iter(parts).join(", ");
        match (self.members, self.words) {
            ([], 1) => format!("bitcast<{kind}>({})", word(first)),
            ([], count) => format!(
                "bitcast<{kind}>(vec{count}u({}))",
                joined(&mut (first..first + count).map(word))
            ),
            (members, _) => {
                format!("{kind}({})", joined(&mut members.iter().map(|one| one.load(first, word))))
            }
        }
    }

    /// An expression for each of its words, in order.
    fn parts(&self) -> Vec<String> {
        let name = self.name;
        match (self.members, self.words) {
            ([], 1) => vec![name.to_owned()],
            ([], count) => (0..count).map(|part| format!("{name}[{part}]")).collect(),
            (members, _) => {
                members.iter().flat_map(Self::parts).map(|part| format!("{name}.{part}")).collect()
            }
        }
    }
}

/// Declares a struct that implements [`Record`].
macro_rules! record {
    ($(#[$about:meta])* struct $name:ident { $($(#[$field_about:meta])* $field:ident: $kind:ty,)* }) => {
        $(#[$about])*
        #[repr(C)]
        #[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
        pub(crate) struct $name {
            $($(#[$field_about])* pub $field: $kind,)*
        }

        impl $crate::record::Record for $name {
            const WGSL: &'static str = stringify!($name);
            const MEMBERS: &'static [$crate::record::Member] = &[$($crate::record::Member {
                name: stringify!($field),
                word: std::mem::offset_of!($name, $field) / 4,
                ..<$kind as $crate::record::Record>::WHOLE
            },)*];
        }
    };
}

/// Declares `u32` constants, and under the first name the list from which WGSL gets them.
macro_rules! shared_constants {
    ($list:ident; $($(#[$about:meta])* $name:ident = $value:expr;)*) => {
        $($(#[$about])* pub(crate) const $name: u32 = $value;)*
        pub(crate) const $list: &[(&str, u32)] = &[$((stringify!($name), $name),)*];
    };
}

/// Tables that go to the GPU as one buffer: where each starts and how long it is, then the tables.
pub(crate) trait Pool {
    /// Each with its number of records.
    fn tables(&self) -> Vec<(usize, &[u32])>;

    fn bytes(&self) -> u64;

    /// Hands `write` the buffer's words, part by part.
    fn each_part(&self, mut write: impl FnMut(&[u32])) {
        let tables = self.tables();
        let mut start = 2 * tables.len();
        for (count, words) in &tables {
            write(&[start as u32, *count as u32]);
            start += words.len();
        }
        tables.iter().for_each(|table| write(table.1));
    }
}

/// Declares a [`Pool`], since a shader may have only eight buffers.
/// In WGSL, `table(index)` reads a record and `table_count()` gives the length.
macro_rules! pool {
    ($(#[$about:meta])* struct $name:ident in $binding:ident { $($(#[$table_about:meta])* $table:ident: $record:ty,)* }) => {
        $(#[$about])*
        #[derive(Clone, Debug, Default)]
        pub(crate) struct $name {
            $($(#[$table_about])* pub $table: Vec<$record>,)*
        }

        impl $crate::record::Pool for $name {
            fn tables(&self) -> Vec<(usize, &[u32])> {
                vec![$((self.$table.len(), bytemuck::cast_slice(&self.$table))),*]
            }

            fn bytes(&self) -> u64 {
                0 $(+ 8 + size_of_val(&self.$table[..]) as u64)*
            }
        }

        impl $name {
            pub(crate) fn wgsl() -> String {
                let tables = [$($crate::record::table_wgsl::<$record> as fn(&str, &str, usize) -> String),*].into_iter().zip([$(stringify!($table)),*]);
                tables.enumerate().map(|(place, (wgsl, table))| wgsl(table, stringify!($binding), 2 * place)).collect()
            }
        }
    };
}

pub(crate) fn table_wgsl<R: Record>(table: &str, pool: &str, header: usize) -> String {
    let start = format!("{pool}[{header}] + index * {}u", size_of::<R>() / 4);
    let count = format!("fn {table}_count() -> u32 {{ return {pool}[{}]; }}\n", header + 1);
    R::declaration() + &R::loader(table, pool, &start, "1u") + &count
}

pub(crate) use {pool, record, shared_constants};

#[cfg(test)]
mod tests {
    use super::*;

    record! { struct Inner { count: u32, pair: [f32; 2], } }
    record! { struct Outer { first: f32, inner: Inner, } }

    #[test]
    fn a_shader_finds_each_field_where_the_host_puts_it() {
        let outer = Outer { first: 1.0, inner: Inner { count: 2, pair: [3.0, 4.0] } };
        let words: [u32; 4] = bytemuck::cast(outer);
        let [one, three, four] = [1_f32, 3.0, 4.0].map(f32::to_bits);
        assert_eq!(
            Outer::WHOLE.load(0, &|word| words[word].to_string()),
            format!(
                "Outer(bitcast<f32>({one}), Inner(bitcast<u32>(2), bitcast<vec2f>(vec2u({three}, {four}))))"
            )
        );
        let parts = ["first", "inner.count", "inner.pair[0]", "inner.pair[1]"];
        assert_eq!(Outer::WHOLE.parts(), parts.map(|part| format!("value.{part}")));
    }
}

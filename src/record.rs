//! Plain structs that Rust and WGSL both read. The shader's declaration and its loader are
//! written from the Rust struct, so the two layouts cannot drift apart.

use std::fmt::Write;

/// A type that a field of a record can have.
pub(crate) trait Field {
    const WGSL: &'static str;
}

impl Field for u32 {
    const WGSL: &'static str = "u32";
}
impl Field for f32 {
    const WGSL: &'static str = "f32";
}
impl Field for [f32; 2] {
    const WGSL: &'static str = "vec2f";
}
impl Field for [f32; 3] {
    const WGSL: &'static str = "vec3f";
}
impl Field for [f32; 4] {
    const WGSL: &'static str = "vec4f";
}

/// A field's name and WGSL type, and its offset and size in bytes.
pub(crate) type Member = (&'static str, &'static str, usize, usize);

pub(crate) trait Record: bytemuck::Pod {
    const NAME: &'static str;
    const MEMBERS: &'static [Member];

    /// The WGSL struct.
    fn declaration() -> String {
        let members: Vec<_> =
            Self::MEMBERS.iter().map(|(name, kind, ..)| format!("{name}: {kind}")).collect();
        format!("struct {} {{ {} }}\n", Self::NAME, members.join(", "))
    }

    /// `fn function(index)`, which reads the record whose word `w` is `pool[start + w * stride]`.
    fn loader(function: &str, pool: &str, start: &str, stride: &str) -> String {
        let values = Self::MEMBERS.iter().map(|&(_, kind, offset, size)| {
            let words: Vec<_> = (offset / 4..(offset + size) / 4)
                .map(|word| format!("{pool}[at + {word}u * {stride}]"))
                .collect();
            match words.len() {
                1 => format!("bitcast<{kind}>({})", words[0]),
                count => format!("bitcast<{kind}>(vec{count}u({}))", words.join(", ")),
            }
        });
        let (name, values) = (Self::NAME, values.collect::<Vec<_>>().join(", "));
        format!(
            "fn {function}(index: u32) -> {name} {{ let at = {start}; return {name}({values}); }}\n"
        )
    }

    /// The converse of [`Record::loader`].
    fn storer(function: &str, pool: &str, start: &str, stride: &str) -> String {
        let mut body = String::new();
        for &(name, _, offset, size) in Self::MEMBERS {
            for part in 0..size / 4 {
                let component = if size > 4 { format!("[{part}]") } else { String::new() };
                let _ = write!(
                    body,
                    "{pool}[at + {}u * {stride}] = bitcast<u32>(value.{name}{component}); ",
                    offset / 4 + part
                );
            }
        }
        format!("fn {function}(index: u32, value: {}) {{ let at = {start}; {body}}}\n", Self::NAME)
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
            const NAME: &'static str = stringify!($name);
            const MEMBERS: &'static [$crate::record::Member] = &[$((
                stringify!($field),
                <$kind as $crate::record::Field>::WGSL,
                std::mem::offset_of!($name, $field),
                size_of::<$kind>(),
            ),)*];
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

    /// Hands `write` the buffer's words, piece by piece.
    fn each_piece(&self, mut write: impl FnMut(&[u32])) {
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

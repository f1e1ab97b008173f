//! The command-line flags of the library's options. No other part of the library knows of clap.
//!
//! That these types implement clap's traits is released API, so this cannot move into `cli`.

/// Gives each type clap's `Args`, by way of a private twin that derives it. The twin must list
/// every field, and its doc comments are the help text.
macro_rules! flags {
    ($(
        $(#[$about:meta])*
        $options:ident { $($(#[$flag:meta])* $field:ident: $type:ty,)* }
    )*) => {$(const _: () = {
        use clap::{ArgMatches, Args, Command, Error, FromArgMatches, Id};
        use std::result::Result;

        #[derive(Args)]
        #[group(id = stringify!($options))]
        $(#[$about])*
        struct Twin {
            $($(#[$flag])* $field: $type,)*
        }

        impl Args for $options {
            fn group_id() -> Option<Id> {
                Twin::group_id()
            }

            fn augment_args<'b>(command: Command) -> Command {
                Twin::augment_args(command)
            }

            fn augment_args_for_update<'b>(command: Command) -> Command {
                Twin::augment_args_for_update(command)
            }
        }

        impl FromArgMatches for $options {
            fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
                Self::from_arg_matches_mut(&mut matches.clone())
            }

            fn from_arg_matches_mut(matches: &mut ArgMatches) -> Result<Self, Error> {
                let twin = Twin::from_arg_matches_mut(matches)?;
                Ok(Self { $($field: twin.$field),* })
            }

            fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
                self.update_from_arg_matches_mut(&mut matches.clone())
            }

            fn update_from_arg_matches_mut(&mut self, given: &mut ArgMatches) -> Result<(), Error> {
                let mut twin = Twin { $($field: self.$field.clone()),* };
                twin.update_from_arg_matches_mut(given)?;
                *self = Self { $($field: twin.$field),* };
                Ok(())
            }
        }
    };)*};
}

/// Gives an enum clap's `ValueEnum`, from the word and the help text of each variant.
macro_rules! values {
    ($enum:ident { $($variant:ident = $word:literal: $help:literal,)* }) => {
        impl clap::ValueEnum for $enum {
            fn value_variants<'a>() -> &'a [Self] {
                &[$(Self::$variant),*]
            }

            fn to_possible_value<'a>(&self) -> Option<clap::builder::PossibleValue> {
                Some(match self {
                    $(Self::$variant => clap::builder::PossibleValue::new($word).help($help),)*
                })
            }
        }
    };
}

mod commands;
mod tables;

//! Vectors, complex numbers and polarised waves, over lanes.

use std::ops::{Add, Mul, Neg, Sub};

use super::lane::{Lane, TINY};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Vector<L> {
    pub x: L,
    pub y: L,
    pub z: L,
}

impl<L: Lane> Vector<L> {
    #[inline(always)]
    pub(crate) fn splat(like: L, [x, y, z]: [f32; 3]) -> Self {
        Self { x: like.splat(x), y: like.splat(y), z: like.splat(z) }
    }

    #[inline(always)]
    pub(crate) fn dot(self, other: Self) -> L {
        self.x.mul_add(other.x, self.y.mul_add(other.y, self.z * other.z))
    }

    #[inline(always)]
    pub(crate) fn cross(self, other: Self) -> Self {
        Self {
            x: self.y.mul_add(other.z, -(self.z * other.y)),
            y: self.z.mul_add(other.x, -(self.x * other.z)),
            z: self.x.mul_add(other.y, -(self.y * other.x)),
        }
    }

    /// `self * factor + term`.
    #[inline(always)]
    pub(crate) fn mul_add(self, factor: L, term: Self) -> Self {
        Self {
            x: self.x.mul_add(factor, term.x),
            y: self.y.mul_add(factor, term.y),
            z: self.z.mul_add(factor, term.z),
        }
    }

    #[inline(always)]
    pub(crate) fn select(mask: L::Mask, a: Self, b: Self) -> Self {
        Self {
            x: L::select(mask, a.x, b.x),
            y: L::select(mask, a.y, b.y),
            z: L::select(mask, a.z, b.z),
        }
    }
}

impl<L: Lane> Mul<L> for Vector<L> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: L) -> Self {
        Self { x: self.x * factor, y: self.y * factor, z: self.z * factor }
    }
}

impl<L: Lane> Add for Vector<L> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y, z: self.z + other.z }
    }
}

impl<L: Lane> Neg for Vector<L> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self { x: -self.x, y: -self.y, z: -self.z }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Complex<L> {
    pub re: L,
    pub im: L,
}

impl<L: Lane> Complex<L> {
    #[inline(always)]
    pub(crate) fn splat(like: L, [re, im]: [f32; 2]) -> Self {
        Self { re: like.splat(re), im: like.splat(im) }
    }

    #[inline(always)]
    pub(crate) fn real(re: L) -> Self {
        Self { re, im: re.splat(0.0) }
    }

    /// exp(-j 2π turns): the phase that a wave loses over so many wavelengths.
    #[inline(always)]
    pub(crate) fn lag(turns: L) -> Self {
        Self { re: turns.cos_turns(), im: -turns.sin_turns() }
    }

    #[inline(always)]
    pub(crate) fn power(self) -> L {
        self.re.mul_add(self.re, self.im * self.im)
    }

    /// Between the modulus and √2 times it, and safe from underflow.
    #[inline(always)]
    pub(crate) fn size(self) -> L {
        self.re.abs() + self.im.abs()
    }

    #[inline(always)]
    pub(crate) fn scale(self, factor: L) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }

    /// `self * factor + term`.
    #[inline(always)]
    pub(crate) fn scale_add(self, factor: L, term: Self) -> Self {
        Self { re: self.re.mul_add(factor, term.re), im: self.im.mul_add(factor, term.im) }
    }

    #[inline(always)]
    pub(crate) fn times(self, other: Self) -> Self {
        Self {
            re: self.re.mul_add(other.re, -(self.im * other.im)),
            im: self.re.mul_add(other.im, self.im * other.re),
        }
    }

    #[inline(always)]
    pub(crate) fn over(self, other: Self) -> Self {
        self.times(Self { re: other.re, im: -other.im }).scale((other.power() + TINY).recip())
    }

    #[inline(always)]
    pub(crate) fn one_plus(self) -> Self {
        Self { re: self.re + 1.0, im: self.im }
    }

    #[inline(always)]
    pub(crate) fn select(mask: L::Mask, a: Self, b: Self) -> Self {
        Self { re: L::select(mask, a.re, b.re), im: L::select(mask, a.im, b.im) }
    }
}

impl<L: Lane> Add for Complex<L> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<L: Lane> Sub for Complex<L> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl<L: Lane> Neg for Complex<L> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self { re: -self.re, im: -self.im }
    }
}

/// A field's components along two axes across its direction of travel.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Jones<L> {
    pub first: Complex<L>,
    pub second: Complex<L>,
}

impl<L: Lane> Jones<L> {
    /// The component along the real vector with these coordinates.
    #[inline(always)]
    pub(crate) fn component(self, first: L, second: L) -> Complex<L> {
        self.first.scale_add(first, self.second.scale(second))
    }

    #[inline(always)]
    pub(crate) fn power(self) -> L {
        self.first.power() + self.second.power()
    }

    #[inline(always)]
    pub(crate) fn scale(self, factor: L) -> Self {
        Self { first: self.first.scale(factor), second: self.second.scale(factor) }
    }

    /// The opposite polarisation, with the same power.
    #[inline(always)]
    pub(crate) fn orthogonal(self) -> Self {
        Self {
            first: Complex { re: -self.second.re, im: self.second.im },
            second: Complex { re: self.first.re, im: -self.first.im },
        }
    }

    /// `self + other * factor`.
    #[inline(always)]
    pub(crate) fn plus_times(self, other: Self, factor: Complex<L>) -> Self {
        Self {
            first: self.first + other.first.times(factor),
            second: self.second + other.second.times(factor),
        }
    }
}

/// A plane wave: its direction, two axes across it, and its field along them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wave<L> {
    pub direction: Vector<L>,
    pub first: Vector<L>,
    pub second: Vector<L>,
    pub field: Jones<L>,
}

impl<L: Lane> Wave<L> {
    /// The field's component along `axis`.
    #[inline(always)]
    pub(crate) fn field_along(&self, axis: Vector<L>) -> Complex<L> {
        self.field.component(axis.dot(self.first), axis.dot(self.second))
    }
}

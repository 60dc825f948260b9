//! A worst-case optimal join that learns its attribute order.
#![no_std]

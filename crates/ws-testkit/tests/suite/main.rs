//! Tests of the libraries together. Programs are written in assembly.

mod properties;

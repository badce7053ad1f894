mod input;
mod kernel;
mod logic;
mod prove;
mod solver;

use crate::numeric::grid::Grid;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("predictions must lie in [0, 1]")]
    InvalidPredictions,
    /// Holds the grid on which the rows must be summarized again.
    #[error("the summary needs bins no wider than {}", .0.width)]
    Coarse(Grid),
    #[error("the rows changed between two scans")]
    Changed,
    #[error("the work was cancelled")]
    Cancelled,
    #[error("{0} did not converge")]
    NoConvergence(&'static str),
    #[error("the pooling of the groups did not converge")]
    Pooling,
    #[error("memory ran out")]
    Memory,
    #[error("could not start threads: {0}")]
    Threads(String),
}

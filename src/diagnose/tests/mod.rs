mod completion;
mod hints;

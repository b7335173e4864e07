"""`semibandit control`: measures links, learns from them, and applies the choice. It is a user of `Learner`."""

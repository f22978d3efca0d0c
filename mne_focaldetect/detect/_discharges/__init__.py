"""The adaptive method: whitening, candidates, features, classifier, events."""

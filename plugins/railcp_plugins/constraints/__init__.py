"""Rules of operation that a case can switch on."""

"""Judging typed answers: verdicts, known mistakes, and the marking of a class."""

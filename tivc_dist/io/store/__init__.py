"""Graphs on disk in forms that map or travel well, and the cache of converted files."""

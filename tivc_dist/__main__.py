"""`python -m tivc_dist` is the `tivc` command."""

from tivc_dist.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())

"""What headers, titles and cells mean. The words themselves are in the TOML files of `data/`."""

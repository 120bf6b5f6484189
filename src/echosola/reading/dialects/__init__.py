"""What the files of each archive and program mean: one TOML file each."""

from drgenomics.cli import main

main(prog_name="drgenomics")

from radstation.cli import main

main(prog_name="radstation")

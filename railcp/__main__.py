from railcp.cli import main

main(prog_name="railcp")

from fodyn.cli.app import main

main()

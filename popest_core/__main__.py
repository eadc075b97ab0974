from popest_core.cli.main import main

main()

from pushgate.cli.app import main

main()

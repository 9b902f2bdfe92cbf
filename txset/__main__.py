from txset.cli import main

main()

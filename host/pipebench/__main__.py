from pipebench.cli import main

main()

from percolation.cli import main

main()

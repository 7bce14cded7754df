from pvaging.bench.cli.main import main

main()

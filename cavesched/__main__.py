from cavesched.cli import main

main()

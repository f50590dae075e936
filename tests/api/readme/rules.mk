.PHONY: test-readme

README ?= README.md

test-readme: ## compile and run each C program in the README
	@CC='$(CC)' README='$(README)' sh tests/run.sh tests/api/readme/test.sh

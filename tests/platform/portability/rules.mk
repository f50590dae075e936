.PHONY: test-portability

test-portability: ## build the header without warnings; needs multilib gcc, clang, LLVM, tcc, MinGW and an Arm g++
	$(call need,gcc,gcc and gcc-12-multilib)
	$(call need,g++,g++ and g++-12-multilib)
	$(call need,clang,clang and libclang-rt-dev)
	$(call need,tcc,tcc)
	$(call need,llvm-nm,llvm)
	$(call need,x86_64-w64-mingw32-g++,g++-mingw-w64-x86-64-win32)
	$(call need,i686-w64-mingw32-g++,g++-mingw-w64-i686-win32)
	$(call need,arm-none-eabi-g++,gcc-arm-none-eabi and libnewlib-arm-none-eabi)
	@sh tests/run.sh tests/platform/portability/test.sh

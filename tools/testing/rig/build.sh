# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
# Build this checkout for a test kernel. Everything lands under build/.

declare -A triplet=([arm64]=aarch64-linux-gnu [armhf]=arm-linux-gnueabihf)

# A made-up authority for the key that is built in. Its private key is the number B1h.
builtin_key='authority 83f93d3c7f8b2e78496afe16772e8d54dcecbdd3502313f0f33630dac9406eca'
builtin_key+=9fcdc295adb190199aa606f9059d75ad57776cf89f80aeef6ea67c71f562d4c6

# For these kernels any warning is an error, so one build serves lint and tests.
is_strict() {
	[[ $1 == uml* || $1 == qemu-* ]]
}

# make_modules KERNEL KERNEL_DIR BUILD [MAKE ARGUMENT...]
make_modules() {
	# BTF would need pahole.
	local flags=(DEEPCOVER_SIM=1 CONFIG_DEBUG_INFO_BTF_MODULES= PAHOLE=none CONFIG_PAHOLE_VERSION=0)

	flags+=(DEEPCOVER_BUILTIN_KEY="$builtin_key")
	case $1 in
	# 6.1 has no UBSAN_SANITIZE_ALL on UML.
	uml*) flags+=(ARCH=um UBSAN_SANITIZE=y DEEPCOVER_KUNIT=1) ;;
	arm*) flags+=(ARCH="${1%hf}" CROSS_COMPILE="${triplet[$1]}-") ;;
	esac
	! is_strict "$1" || flags+=(W=1 KCFLAGS=-Werror)
	[[ $3 != *-gcov ]] || flags+=(GCOV_PROFILE=y)
	PATH=$2/bin:$PATH make -s -j"$jobs" -C "$top" modules KDIR="$2/kdir" BUILD="$3" \
		"${flags[@]}" "${@:4}"
}

# Changes whenever the modules may have: asking kbuild takes seconds.
modules_stamp() {
	{
		stat -c '%n %Y' "$1.ready"
		find "$top"/{Makefile,Kbuild,drivers,include} -printf '%p %s %C@\n' 2>&1 || true
	} | digest
}

# stage_modules KERNEL KERNEL_DIR DEST: give DEST a lib/modules with the
# kernel's modules and ours, which later builds leave alone.
stage_modules() (
	out=$build/$1${COVERAGE_DIR:+-gcov}
	lock "$out"
	stamp=$(modules_stamp "$2")
	if [[ ! -e $out/stage/$stamp ]]; then
		release=$(<"$2/release")
		dir=$out/stage/lib/modules/$release
		rm -rf "$out/stage"
		mkdir -p "$dir/extra"
		ln -s "$2/modules/kernel" "$dir"
		cp "$2"/modules/modules.{order,builtin,builtin.modinfo} "$dir"
		if [[ -e $top/Kbuild ]]; then
			make_modules "$1" "$2" "$out" >&2 || die "the modules do not build for $1"
			# The list leaves out what an older checkout left behind.
			(cd "$out/modules" && sed 's/\.o$/.ko/' modules.order | xargs -r cp -t "$dir/extra")
		fi
		depmod -b "$out/stage" "$release"
		touch "$out/stage/$stamp"
	fi
	cp -a "$out/stage/lib" "$3"
)

# private_source DIRECTORY: keep there a Linux 6.12 with the suite added, and print its path.
private_source() {
	local source tree

	source=$("$rig/provide" source-6.12)
	tree=$1/linux-$(digest <<<"$source")
	if [[ ! -d $tree ]]; then
		say "copying $source, which other runs share"
		mkdir -p "$1"
		rm -rf "$tree.new"
		# Hard links will do: add-to-kernel replaces files and never writes into one.
		cp -al "$source" "$tree.new" 2>/dev/null ||
			{ rm -rf "$tree.new" && cp -a "$source" "$tree.new"; }
		mv "$tree.new" "$tree"
	fi
	"$top/tools/packaging/add-to-kernel" "$tree"
	echo "$tree"
}

# make_for ARCHITECTURE MAKE ARGUMENT...: cross-compile against that userland.
make_for() {
	local root pkg_config

	root=$("$rig/provide" "userland-$1")
	pkg_config="env PKG_CONFIG_SYSROOT_DIR=$root"
	pkg_config+=" PKG_CONFIG_LIBDIR=$root/usr/lib/${triplet[$1]}/pkgconfig pkg-config"
	make CC="${triplet[$1]}-gcc --sysroot=$root" PKG_CONFIG="$pkg_config" "${@:2}"
}

# programs_of KERNEL: where its guest's programs are.
programs_of() {
	if [[ $1 == arm64 ]]; then
		echo "$build/programs-arm64"
	else
		echo "$build/programs"
	fi
}

# build_programs [KERNEL]: the library, the tool and the selftests' programs, for the guest.
build_programs() (
	out=$(programs_of "${1-}") make=(make)
	[[ ${1-} != arm64 ]] || make=(make_for arm64)
	lock "$out"
	for pair in tools/lib/deepcover=tool/lib tools/deepcover=tool \
		tools/testing/selftests/deepcover{,/application}=selftests; do
		[[ -e $top/${pair%=*}/Makefile ]] || continue
		mkdir -p "$out/${pair#*=}"
		"${make[@]}" -s -j"$jobs" -C "$top/${pair%=*}" O="$out/${pair#*=}" >&2 ||
			die "${pair%=*} does not build"
	done
)

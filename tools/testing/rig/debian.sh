# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
# Download Debian packages without installing them. The package lists are our
# own, so this needs no root and does not care how old the system's lists are.

host_suite=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release 2>/dev/null) || true

# debian_sources SUITE: apt's lines for it, on the mirror that the host uses.
debian_sources() {
	local mirror suite

	# shellcheck disable=SC2016
	mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' \
		"Release: $host_suite" 'Component: main' | sed -n 1p)
	[[ $mirror ]] || die "apt has no mirror for $host_suite: $debian_hint"
	for suite in $(printf '%s\n' "$1" "${1%-backports}" | uniq); do
		echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
	done
}

# debian_open HINT [ARCHITECTURE [SUITE]]: get fresh lists, or fail with HINT where
# there is no apt. The host's own suite comes from the host's sources.
debian_open() {
	local suite=${3-}

	command -v apt-get >/dev/null || die "this is not Debian: $1"
	[[ $suite != "$host_suite" ]] || suite=
	debian_hint=$1 apt_dir=$cache/apt${suite:+-$suite}${2:+-$2}
	(
		lock "$apt_dir"
		[[ -z $(find "$apt_dir/fresh" -mmin -60 2>/dev/null) ]] || exit 0
		mkdir -p "$apt_dir"/{lists,archives}/partial
		cat >"$apt_dir/config" <<-EOF
			Dir::State::Lists "$apt_dir/lists";
			Dir::State::status "/dev/null";
			Dir::Cache "$apt_dir";
			Dir::Cache::pkgcache "pkgcache.bin";
			APT::Sandbox::User "$(id -un)";
			Acquire::Languages "none";
			Acquire::Retries "3";
			#clear APT::Update::Post-Invoke;
			#clear APT::Update::Post-Invoke-Success;
		EOF
		[[ -z ${2-} ]] || cat >>"$apt_dir/config" <<-EOF
			APT::Architecture "$2";
			APT::Architectures "$2";
		EOF
		if [[ $suite ]]; then
			debian_sources "$suite" >"$apt_dir/sources.list"
			cat >>"$apt_dir/config" <<-EOF
				Dir::Etc::SourceList "$apt_dir/sources.list";
				Dir::Etc::SourceParts "/dev/null";
				Dir::Etc::Preferences "/dev/null";
				Dir::Etc::PreferencesParts "/dev/null";
				APT::Default-Release "$suite";
			EOF
		fi
		say "reading Debian's package lists${suite:+ for $suite}"
		# A broken source of other packages need not stop ours.
		if apt-get -c "$apt_dir/config" -qq update --error-on=any >&2; then
			touch "$apt_dir/fresh"
		fi
	)
}

# debian_depends PACKAGE PATTERN: the dependencies of PACKAGE that match.
debian_depends() {
	apt-cache -c "$apt_dir/config" depends "$1" 2>/dev/null |
		sed -n 's/^ *Depends: //p' | grep -E "$2"
}

# debian_unpack DIR PACKAGE [TAR OPTION...]
debian_unpack() {
	local dir=$1 package=$2

	shift 2
	mkdir -p "$dir"
	say "fetching $package"
	(cd "$dir" && apt-get -c "$apt_dir/config" -qq download "$package" >&2) ||
		die "cannot download $package: check the network and apt's sources, or $debian_hint"
	dpkg-deb --fsys-tarfile "$dir/$package"_*.deb | tar -xC "$dir" --no-same-owner \
		--keep-directory-symlink "$@"
	rm "$dir/$package"_*.deb
}

# debian_unpack_all DIR PACKAGE...: a tree with these and all that they depend
# on. No script of theirs runs, so any architecture will do.
debian_unpack_all() {
	local dir=$1 name link

	shift
	rm -rf "$dir"
	mkdir -p "$dir"/{debs/partial,usr/{bin,sbin,lib}}
	ln -s usr/{bin,sbin,lib} "$dir"
	say "fetching $*"
	apt-get -c "$apt_dir/config" -o Dir::Cache::archives="$dir/debs" -o Debug::NoLocking=1 -qq \
		install --download-only --no-install-recommends "$@" >&2 ||
		die "cannot download them: check the network and apt's sources"
	for name in "$dir"/debs/*.deb; do
		dpkg-deb --fsys-tarfile "$name" |
			tar -xC "$dir" --no-same-owner --keep-directory-symlink
	done
	rm -r "$dir/debs"
	# A cross linker would follow these out of the tree.
	find "$dir/usr/lib" -name '*.so' -lname '/*' | while read -r link; do
		ln -sfr "$dir$(readlink "$link")" "$link"
	done
}

# debian_relocate DIR PROGRAM...: let programs in a tree from debian_unpack_all run
# where they are, on that tree's libraries. Unlike a chroot, this needs no privilege.
debian_relocate() {
	local lib=$1/usr/lib/x86_64-linux-gnu program magic

	shift
	for program; do
		read -rn4 magic <"$program" || continue
		[[ $magic == $'\177ELF' ]] || continue
		# Debian's modpost and objtool only pick one of these, by their own name.
		! compgen -G "$program.real-*" >/dev/null || continue
		mv "$program" "$program.real"
		printf '#!/bin/sh\nexec %s --library-path %s %s "$@"\n' \
			"$lib/ld-linux-x86-64.so.2" "$lib" "$program.real" >"$program"
		chmod +x "$program"
	done
}

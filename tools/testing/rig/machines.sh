# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154,SC2034
# How to start each kind of machine. A machine_* function sets the array
# "machine" to a command that boots rig/init and logs to $run/console.

# A wedged kernel must end the run instead of outliving it.
kernel_args=(oops=panic panic=-1 sysctl.kernel.hung_task_panic=1 log_buf_len=1M printk.time=1)

# UML and its processes take turns through ptrace, which is much quicker on one
# CPU. Claim one that no other machine has, until this run ends.
pin_machine() {
	local ranges range cpu fd

	ranges=$(sed -n 's/^Cpus_allowed_list://p' /proc/self/status)
	for range in ${ranges//,/ }; do
		for ((cpu = ${range%-*}; cpu <= ${range#*-}; cpu++)); do
			exec {fd}>"$cache/cpu$cpu.lock"
			if flock -n "$fd"; then
				machine=(taskset -c "$cpu" "${machine[@]}")
				return
			fi
			exec {fd}>&-
		done
	done
}

machine_uml() {
	local memory=/dev/shm

	# Guest memory is a file there, and containers keep it small or noexec.
	if [[ $(findmnt -no OPTIONS $memory) == *noexec* ]] ||
		(($(stat -fc '%a * %S' $memory) < 2 << 30)); then
		memory=$run
	fi
	machine=(env TMPDIR="$memory" "$kernel_dir/image" mem=384M uml_dir="$run" umid=uml
		rootfstype=hostfs ro console=tty0 con=null "con0=null,fd:2"
		"${kernel_args[@]}")
	if ((interactive)); then
		machine+=("con1=fd:0,fd:1" VM_TTY=tty1)
	elif ((!real_time)); then
		machine+=(time-travel=inf-cpu)
	fi
	machine+=(VM_RUN="$run" init="$busybox" -- sh "$rig/init")
	pin_machine
}

# The stock kernel needs modules before it can see the host's files.
make_initramfs() {
	local dir=$run/initramfs modules module n=10

	mkdir -p "$dir/host"
	cp "$busybox" "$dir"
	cp "$rig/initramfs-init" "$dir/init"
	modules=$(modprobe -d "$run" -S "$(<"$kernel_dir/release")" -C /dev/null -aD \
		virtio_pci 9pnet_virtio 9p overlay configfs |
		awk '$1 == "insmod" && !seen[$2]++ { print $2 }')
	for module in $modules; do
		cp "$module" "$dir/$((n++))-${module##*/}"
	done
	(cd "$dir" && find . | cpio --quiet -o -H newc -R 0:0) >"$run/initramfs.cpio"
}

# /dev/kvm can open and still hang a guest, so try it, once per boot of the host.
kvm_works() {
	local verdict

	[[ -r /dev/kvm && -w /dev/kvm ]] || return
	verdict=$cache/kvm-$(</proc/sys/kernel/random/boot_id)
	if [[ ! -e $verdict ]]; then
		{ timeout -s KILL 6 "$@" -accel kvm -cpu host -serial "file:$run/probe" \
			-append "console=ttyS0 quiet panic=-1 rdinit=/busybox -- poweroff -f" \
			</dev/null || true; } &>/dev/null
		grep -s 'Power down' "$run/probe" >"$verdict"
	fi
	[[ -s $verdict ]]
}

add_acpi_table() {
	"$rig/packages" acpi
	iasl -p "$run/table" "$acpi" >"$run/iasl.log" 2>&1 ||
		die "iasl cannot compile $acpi: $(<"$run/iasl.log")"
	machine+=(-acpitable "file=$run/table.aml")
}

# add_peer QEMU ARGUMENT...: these give the chardev "peer" its port.
# The peer reads the port on stdin and writes to it on stdout. It ends with the run.
add_peer() {
	local program

	# The guest's programs may be for another CPU.
	if [[ $peer == peer_* ]]; then
		mkdir -p "$build/programs/selftests"
		(lock "$build/programs" && make -s -C "$top/tools/testing/selftests/deepcover" \
			"$build/programs/selftests/$peer" >&2) || die "$peer does not build"
	fi
	program=$(PATH=$build/programs/selftests:$PATH command -v "$peer") ||
		die "no program is called '$peer'"
	mkfifo "$run"/peer.{in,out}
	setpriv --pdeathsig TERM "$program" <>"$run/peer.out" 1<>"$run/peer.in" &
	machine+=(-chardev "pipe,id=peer,path=$run/peer" "$@")
}

# start_qemu PROGRAM ARGUMENT...
start_qemu() {
	make_initramfs
	machine=("$@" -nodefaults -display none -no-reboot -m 1G -smp 2
		-kernel "$kernel_dir/image" -initrd "$run/initramfs.cpio")
}

# finish_qemu [KERNEL ARGUMENT...]: $guest_root and $guest_init may replace the host's.
finish_qemu() {
	local share=security_model=none,multidevs=remap extra
	local args=(console=ttyS0 quiet mitigations=off "${kernel_args[@]}" "$@")

	read -ra extra <<<"${QEMU_ARGS-}"
	machine+=(-chardev "file,id=log,path=$run/console,append=on"
		-virtfs "local,path=${guest_root-/},mount_tag=host,readonly=on,$share"
		-virtfs "local,path=$run,mount_tag=run,$share" "${extra[@]}"
		-append "${args[*]} VM_RUN=$run -- ${guest_init-$busybox sh $rig/init}")
}

machine_qemu() {
	local args=(no_timer_check)

	start_qemu qemu-system-x86_64
	if kvm_works "${machine[@]}"; then
		machine+=(-accel kvm -cpu host)
	else
		machine+=(-accel "tcg,thread=multi" -cpu "qemu64,+rdrand")
	fi
	machine+=(-serial chardev:log)
	if ((interactive)); then
		# The third port: the second is left for a device under test.
		machine+=(-chardev "stdio,id=shell,signal=off" -device "isa-serial,index=2,chardev=shell")
		args+=(VM_TTY=ttyS2)
	fi
	[[ -z $acpi ]] || add_acpi_table
	[[ -z $peer ]] || add_peer -device "isa-serial,index=1,chardev=peer"
	finish_qemu "${args[@]}"
}

# QEMU's own tree has no labels, so $dts names its nodes by path.
add_device_tree() {
	"$rig/packages" dtc
	"${machine[@]}" -machine "dumpdtb=$run/virt.dtb" 2>/dev/null
	dtc -q -I dtb -O dts "$run/virt.dtb" | cat - "$dts" | dtc -q -o "$run/board.dtb" ||
		die "dtc cannot compile $dts"
	machine+=(-dtb "$run/board.dtb")
}

machine_arm64() {
	local args=()

	start_qemu qemu-system-aarch64 -machine virt -accel "tcg,thread=multi" -cpu cortex-a72
	[[ -z $dts ]] || add_device_tree
	# The board's only UART is left for a device under test.
	machine+=(-device "pci-serial,chardev=log")
	if ((interactive)); then
		machine+=(-chardev "stdio,id=shell,signal=off" -device "pci-serial,chardev=shell")
		args+=(VM_TTY=ttyS1)
	fi
	[[ -z $peer ]] || add_peer -serial chardev:peer
	finish_qemu "${args[@]}"
}

"""A workspace of today's members, by symbolic links, and of packages that hold a release's tests.

Cargo names a build by its package's path within the workspace, and by the features that all members ask for.
Both are as in the real workspace, so what `cargo test --workspace` has built is used as it is.
"""

import re
import shutil
from pathlib import Path

from releases import ROOT, TARGET, build, emptied, fail, write_manifest


class Overlay:
    def __init__(self, folder, today):
        self.folder, self.today = emptied(folder), today
        self.members = []
        for name in {self.within(package).parts[0] for package in today.values()}:
            (folder / name).symlink_to(ROOT / name)
        shutil.copy(ROOT / "Cargo.lock", folder)

    @staticmethod
    def within(package):
        return Path(package["manifest_path"]).parent.relative_to(ROOT)

    def on_todays(self, name, features=()):
        """A dependency on one of today's members."""
        if name not in self.today:
            fail(f"the released tests use {name}, which is gone")
        return {"path": self.folder / self.within(self.today[name]), "features": list(features)}

    def add(self, name, edition, **sections):
        package = {"name": name, "edition": edition}
        # A newer compiler's warnings, and deprecations, are no fault of a release.
        write_manifest(self.folder / name, {"package": package, "lints": {"rust": {"warnings": "allow"}}, **sections})
        self.members.append(name)

    def add_released(self, commit, package):
        """Adds the tests of a released package, with its programs if it has any. Returns the tests' names."""
        name, folder = package["name"], Path(package["manifest_path"]).parent
        sections, tests = {}, {}
        has_programs = any(target["kind"] == ["bin"] for target in package["targets"])
        for target in package["targets"]:
            kind, source = target["kind"][0], {"name": target["name"], "path": target["src_path"]}
            # The models are empty without their own compiler flag, and `layers` reads the source and uses no interface.
            if kind in ("test", "example") and target["test"] and target["name"] not in ("model", "layers"):
                tests[f"{commit}-{name}-{target['name']}"] = target["src_path"]
            elif kind == "bin":
                sections.setdefault("bin", []).append(source)
            elif kind == "lib" and has_programs:
                sections["lib"] = source
        if not tests:
            return []

        parts = ["tests", "examples"] + ["src"] * has_programs
        code = "".join(file.read_text() for part in parts for file in (folder / part).rglob("*.rs"))
        # Only what the code names: the rest served the released library, and today's may do without it.
        named = (each for each in package["dependencies"] if re.search(rf"\b{each['name'].replace('-', '_')}\b", code))
        dependencies = {}
        for each in named:
            outside = {"version": each["req"], "features": [], "default-features": each["uses_default_features"]}
            source = self.on_todays(each["name"]) if "path" in each else outside
            dependencies.setdefault(each["name"], source)["features"] += each["features"]
        features = sorted(set(re.findall(r'feature = "([\w-]+)"', code)))
        if not has_programs:
            dependencies[name] = self.on_todays(name, features)
        self.add(
            f"released-{commit}-{name}",
            package["edition"],
            dependencies=dependencies,
            features={"default": features, **{feature: [] for feature in features}},
            test=[{"name": f"released-{test}", "path": path} for test, path in tests.items()],
            **sections,
        )
        return [f"released-{test}" for test in tests]

    def build(self, tests):
        """Builds these of the added tests, unoptimised. Returns the programs by name, or `None`.

        Releases give their examples the same names, so build and run one release's tests before the next's.
        """
        members = "".join(f'"{member}", ' for member in self.members)
        manifest = (ROOT / "Cargo.toml").read_text().replace("members = [", f"members = [{members}", 1)
        for member in self.members:
            manifest += f"[profile.dev.package.{member}]\nopt-level = 0\ndebug = false\n"
        (self.folder / "Cargo.toml").write_text(manifest)
        # The builds are shared, but the released examples must not take the place of today's in target/debug.
        folders = {"CARGO_BUILD_BUILD_DIR": str(TARGET), "CARGO_TARGET_DIR": str(self.folder.parent / "programs")}
        chosen = (f"--test={test}" for test in tests)
        return build(self.folder, ["test", "--workspace", "--no-run", *chosen], **folders)

//! What replacing a file by renaming must look after, and writing into it would not.
//!
//! A rename asks only for the right to write the folder. It would replace a symbolic link, pass
//! over a file's write protection, and give the name a new owner, group and access list.

mod access;
#[cfg(target_os = "linux")]
mod acl;
mod links;

pub(crate) use access::{
    create_shared_folder, create_shared_folders, keep_access, may_write, share_like_folder,
};
pub(crate) use links::{descriptor, folder_of, follow_links};
